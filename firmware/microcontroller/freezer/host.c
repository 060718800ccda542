#include "host.h"

#include <picotls.h>
#include <string.h>

#include "memory.h"
#include "node.h"

// QEMU's memory ends at 1 GiB, with the stack. Scratch lies between that and the most RAM that a chip may have.
#define SCRATCH_START ((char *)0x24000000)
#define SCRATCH_END ((char *)0x3f000000)

// From Arm's "Semihosting for AArch32 and AArch64".
enum { SYS_OPEN = 1, SYS_CLOSE = 2, SYS_WRITEC = 3, SYS_WRITE = 5, SYS_READ = 6, SYS_FLEN = 12, SYS_EXIT = 24 };
enum { MODE_READ = 1, MODE_WRITE = 5, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };

extern char __data_source[], __thread_block[];

static char *scratch_top = SCRATCH_START;
static uint64_t clock_ms;

static int call_host(int operation, const void *argument) {
  register int r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = argument;
  __asm__ volatile("svc 0xab" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

void host_run(void (*body)(void)) {
  memcpy(__data_start, __data_source, __data_end - __data_start);
  _set_tls(__thread_block);
  node.board = &host_board;
  body();
  for (;;) call_host(SYS_EXIT, (void *)EXIT_SUCCEEDED);
}

// A block's length stands 8 bytes before it.
void *scratch_allocate(size_t bytes) {
  if (bytes + 16 > (size_t)(SCRATCH_END - scratch_top)) node_fail("out of memory");
  char *block = scratch_top + 8;
  *(size_t *)scratch_top = bytes;
  scratch_top = block + (bytes + 7) / 8 * 8;
  return block;
}

size_t scratch_length(const void *block) { return *(const size_t *)((const char *)block - 8); }

bool is_scratch(const void *block) { return (const char *)block >= SCRATCH_START; }

static uintptr_t open_file(const char *name, int mode) {
  int file = call_host(SYS_OPEN, (uintptr_t[]){(uintptr_t)name, mode, strlen(name)});
  if (file < 0) node_fail("a file of the build cannot be opened");
  return file;
}

static void transfer_and_close(int operation, uintptr_t file, const void *bytes, size_t length) {
  int left = call_host(operation, (uintptr_t[]){file, (uintptr_t)bytes, length});
  if (left != 0 || call_host(SYS_CLOSE, &file) != 0) node_fail("a file of the build was cut short");
}

void *host_read_file(const char *name, size_t *length) {
  uintptr_t file = open_file(name, MODE_READ);
  *length = call_host(SYS_FLEN, &file);
  void *bytes = scratch_allocate(*length + 1);
  transfer_and_close(SYS_READ, file, bytes, *length);
  return bytes;
}

void host_write_file(const char *name, const void *bytes, size_t length) {
  transfer_and_close(SYS_WRITE, open_file(name, MODE_WRITE), bytes, length);
}

// Time passes with each look at the clock, so that a loop that waits for it ends.
static uint64_t now_ms(void) { return clock_ms++; }
static void skip_time(uint32_t delay_ms) { clock_ms += delay_ms; }
static void drop_byte(uint8_t) {}
static void print_byte(uint8_t byte) { call_host(SYS_WRITEC, &byte); }
static int read_midscale(int) { return 2048; }
static void gather_nothing(Sha256 *) {}
static void do_nothing(void) {}
static void fail_build(void) { call_host(SYS_EXIT, (void *)EXIT_FAILED); }

const Board host_board = {
  .now_ms = now_ms,
  .sleep = skip_time,
  .write_link = drop_byte,
  .write_log = print_byte,
  .read_analog = read_midscale,
  .gather_entropy = gather_nothing,
  .feed_watchdog = do_nothing,
  .restart = fail_build,
};
