#include "node.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "console.h"
#include "inbox.h"
#include "memory.h"
#include "port.h"

// The engine checks its depth only between calls. This is for what runs below: printf, SHA-256, interrupts.
#define STACK_MARGIN_BYTES 3072
// A step feeds the watchdog while it computes, so one that never ends is caught by this limit.
#define STEP_MS_MAX 120000
// Counting references frees all garbage but cycles, which are collected once they may have grown to this.
#define GARBAGE_BYTES_MAX 2048
// Keeps a fault that comes at every boot from flooding the log and the link.
#define RESTART_DELAY_MS 1000
// Even a program that asks for no further step gets one, so that a rehearsal always ends.
#define IDLE_MS_MAX 60000
#define KEPT_COUNT 40
#define IS_VALID 0x6d6f7465

Node node;

// Outlives a reset. After power-up it holds the RAM's own noise, which goes into the seed as well.
static struct {
  uint8_t pool[SHA256_BYTES];
  uint32_t cause_mark;
  char cause[120];
  uint32_t kept_mark;
  double kept[KEPT_COUNT];
} last_boot __attribute__((section(".noinit")));

static uint64_t step_began_ms;
static size_t live_bytes_after_collection;

static void write_log(const char *text) {
  while (*text) node.board->write_log(*text++);
}

void node_fail(const char *cause) {
  size_t length = strnlen(cause, sizeof last_boot.cause - 1);
  for (size_t i = 0; i < length; i++) {
    bool is_plain_json = cause[i] >= ' ' && cause[i] <= '~' && cause[i] != '"' && cause[i] != '\\';
    last_boot.cause[i] = is_plain_json ? cause[i] : '?';
  }
  last_boot.cause[length] = '\0';
  last_boot.cause_mark = IS_VALID;
  node.board->feed_watchdog();
  write_log("{\"restarting\":\"");
  write_log(last_boot.cause);
  write_log("\"}\n");
  // This may run in a fault's handler, where no interrupt would end a sleep.
  for (uint64_t until = node.board->now_ms() + RESTART_DELAY_MS; node.board->now_ms() < until;) {}
  node.board->restart();
  for (;;) {}
}

JSValue checked(JSValue value) {
  if (!JS_IsException(value)) return value;
  const char *text = JS_ToCString(node.context, JS_GetException(node.context));
  if (!text) node_fail("an exception");
  node_fail(strcmp(text, "InternalError: stack overflow") == 0 ? "out of stack" : text);
}

static int supervise(JSRuntime *, void *) {
  if (node.board->now_ms() - step_began_ms > STEP_MS_MAX) node_fail("a step took more than two minutes");
  node.board->feed_watchdog();
  return 0;
}

static JSValue draw_seed(void) {
  Sha256 hash;
  sha256_begin(&hash);
  sha256_add(&hash, &last_boot, sizeof last_boot);
  node.board->gather_entropy(&hash);
  sha256_end(&hash, last_boot.pool);
  char digits[17];
  for (int i = 0; i < 8; i++) sprintf(digits + 2 * i, "%02x", last_boot.pool[i]);
  return JS_NewString(node.context, digits);
}

static JSValue take_restart_cause(void) {
  bool has_cause = last_boot.cause_mark == IS_VALID;
  last_boot.cause_mark = 0;
  if (has_cause) return JS_NewStringLen(node.context, last_boot.cause, strnlen(last_boot.cause, sizeof last_boot.cause));
  if (!node.board->was_reset_by_watchdog || !node.board->was_reset_by_watchdog()) return JS_UNDEFINED;
  return JS_NewString(node.context, "the watchdog ran out");
}

static JSValue share_kept(void) {
  if (last_boot.kept_mark != IS_VALID) memset(last_boot.kept, 0, sizeof last_boot.kept);
  last_boot.kept_mark = IS_VALID;
  return JS_NewArrayBuffer(node.context, (uint8_t *)last_boot.kept, sizeof last_boot.kept, NULL, NULL, false);
}

static JSValue call_entry(int count, JSValue *arguments) {
  step_began_ms = node.board->now_ms();
  JSValue result = checked(JS_Call(node.context, node.entry, JS_UNDEFINED, count, arguments));
  if (heap_live_bytes() > live_bytes_after_collection + GARBAGE_BYTES_MAX) {
    JS_RunGC(JS_GetRuntime(node.context));
    live_bytes_after_collection = heap_live_bytes();
  }
  return result;
}

void node_start(const Board *board) {
  node.board = board;
  JSRuntime *runtime = JS_GetRuntime(node.context);
  JS_UpdateStackTop(runtime);
  JS_SetMaxStackSize(runtime, __stack_top - __stack_bottom - STACK_MARGIN_BYTES);
  JS_SetInterruptHandler(runtime, supervise, NULL);
  JSValue port = port_create(node.context);
  JS_SetPropertyStr(node.context, port, "seed", draw_seed());
  JS_SetPropertyStr(node.context, port, "restartCause", take_restart_cause());
  JS_SetPropertyStr(node.context, port, "kept", share_kept());
  node.entry = call_entry(1, &port);
}

void node_step(void) {
  double wake_ms;
  JS_ToFloat64(node.context, &wake_ms, call_entry(0, NULL));
  wake_ms = fmin(wake_ms, node.board->now_ms() + IDLE_MS_MAX);
  for (;;) {
    node.board->feed_watchdog();
    double left_ms = wake_ms - node.board->now_ms();
    if (inbox_is_ready() || console_has_news() || !(left_ms > 0)) return;
    node.board->sleep(left_ms < FEED_MS_MAX ? (uint32_t)ceil(left_ms) : FEED_MS_MAX);
  }
}
