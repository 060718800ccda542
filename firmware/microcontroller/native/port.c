#include "port.h"

#include <string.h>

#include "console.h"
#include "inbox.h"
#include "memory.h"
#include "node.h"

// The engine pads the arguments with `undefined`, up to the count in `FUNCTIONS`.
#define NATIVE(name) static JSValue name(JSContext *context, JSValueConst, int, JSValueConst *arguments)

typedef struct {
  uint8_t *start;
  size_t length;
} Bytes;

static Bytes bytes_of(JSContext *context, JSValueConst array) {
  size_t offset, length, buffer_length;
  JSValue buffer = checked(JS_GetTypedArrayBuffer(context, array, &offset, &length, NULL));
  uint8_t *start = JS_GetArrayBuffer(context, &buffer_length, buffer) + offset;
  JS_FreeValue(context, buffer);
  return (Bytes){start, length};
}

static Bytes first_bytes_of(JSContext *context, JSValueConst array, JSValueConst count) {
  Bytes bytes = bytes_of(context, array);
  uint32_t length;
  if (JS_ToUint32(context, &length, count) || length > bytes.length) node_fail("a length is beyond its buffer");
  return (Bytes){bytes.start, length};
}

// A long write at a low baud rate outlasts the watchdog.
static void write_all(void (*write)(uint8_t), Bytes bytes) {
  for (size_t i = 0; i < bytes.length; i++) {
    if (i % 32 == 0) node.board->feed_watchdog();
    write(bytes.start[i]);
  }
}

NATIVE(now) { return JS_NewInt64(context, node.board->now_ms()); }

NATIVE(read_link) {
  Bytes room = bytes_of(context, arguments[0]);
  return JS_NewInt32(context, inbox_take(room.start, room.length));
}

NATIVE(read_console) { return JS_NewInt32(context, console_take()); }

NATIVE(write_link) {
  write_all(node.board->write_link, first_bytes_of(context, arguments[0], arguments[1]));
  return JS_UNDEFINED;
}

NATIVE(write_log) {
  size_t length;
  const char *line = JS_ToCStringLen(context, &length, arguments[0]);
  if (!line) return JS_EXCEPTION;
  write_all(node.board->write_log, (Bytes){(uint8_t *)line, length});
  node.board->write_log('\n');
  JS_FreeCString(context, line);
  return JS_UNDEFINED;
}

NATIVE(sign) {
  Bytes key = bytes_of(context, arguments[0]);
  Bytes tag = bytes_of(context, arguments[1]);
  Bytes session = bytes_of(context, arguments[2]);
  Bytes frame = first_bytes_of(context, arguments[3], arguments[4]);
  if (key.length != SHA256_BLOCK_BYTES) node_fail("the key is not one block long");
  Sha256 hash;
  uint8_t digest[SHA256_BYTES];
  hmac_begin(&hash, key.start);
  sha256_add(&hash, session.start, session.length);
  sha256_add(&hash, frame.start, frame.length);
  hmac_end(&hash, key.start, digest);
  memcpy(tag.start, digest, tag.length < sizeof digest ? tag.length : sizeof digest);
  return JS_UNDEFINED;
}

NATIVE(read_analog) {
  int32_t pin;
  if (JS_ToInt32(context, &pin, arguments[0])) return JS_EXCEPTION;
  return JS_NewInt32(context, node.board->read_analog ? node.board->read_analog(pin) : -1);
}

NATIVE(heap_peak) { return JS_NewUint32(context, heap_top() - __bss_end); }

NATIVE(stack_peak) { return JS_NewUint32(context, stack_peak_bytes()); }

static const struct {
  const char *name;
  JSCFunction *function;
  int argument_count;
} FUNCTIONS[] = {
  {"now", now, 0},
  {"read", read_link, 1},
  {"readConsole", read_console, 0},
  {"write", write_link, 2},
  {"log", write_log, 1},
  {"sign", sign, 5},
  {"readAnalog", read_analog, 1},
  {"heapPeakBytes", heap_peak, 0},
  {"stackPeakBytes", stack_peak, 0},
};

JSValue port_create(JSContext *context) {
  JSValue port = JS_NewObject(context);
  for (size_t i = 0; i < sizeof FUNCTIONS / sizeof *FUNCTIONS; i++) {
    JSValue function = JS_NewCFunction(context, FUNCTIONS[i].function, FUNCTIONS[i].name, FUNCTIONS[i].argument_count);
    JS_SetPropertyStr(context, port, FUNCTIONS[i].name, function);
  }
  return port;
}
