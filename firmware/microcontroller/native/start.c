// From the reset vector to the node's loop, on any Cortex-M.
#include <stdio.h>
#include <string.h>
#include <sys/time.h>

#include "memory.h"
#include "node.h"

#define VTOR REGISTER(0xe000ed08)
#define MPU_CTRL REGISTER(0xe000ed94)
#define MPU_RNR REGISTER(0xe000ed98)
#define MPU_RBAR REGISTER(0xe000ed9c)
#define MPU_RASR REGISTER(0xe000eda0)
#define INTERRUPT_COUNT 32

extern const char ram_snapshot[], ram_snapshot_end[];

void reset(void);

static void serve_interrupt(void) { board.serve_interrupt(); }

static void report_watchdog(void) { node_fail("the watchdog ran out"); }

__attribute__((used)) static void report_fault(const char *stack_pointer) {
  node_fail(stack_pointer < __stack_bottom ? "out of stack" : "a hard fault");
}

// The stack may be what failed, so the handler begins it again.
__attribute__((naked)) static void hard_fault(void) {
  __asm__("mov r0, sp; ldr r1, =__stack_top; mov sp, r1; bl report_fault; .ltorg");
}

__attribute__((section(".vectors"), used)) static const void *const VECTORS[16 + INTERRUPT_COUNT] = {
  __stack_top,
  reset,
  report_watchdog,
  hard_fault,
  [16 ... 15 + INTERRUPT_COUNT] = serve_interrupt,
};

// Makes the 512 MiB below the RAM read-only. A write to a frozen object then faults, as does a stack that overflows.
static void protect_flash(void) {
  enum { READ_ONLY = 6 << 24, CACHEABLE = 1 << 17, SIZE_512_MIB = 28 << 1, ENABLE = 1, DEFAULT_MAP_ELSEWHERE = 4 };
  MPU_RNR = 0;
  MPU_RBAR = 0;
  MPU_RASR = READ_ONLY | CACHEABLE | SIZE_512_MIB | ENABLE;
  MPU_CTRL = DEFAULT_MAP_ELSEWHERE | ENABLE;
  __asm__ volatile("dsb; isb" ::: "memory");
}

void reset(void) {
  // The snapshot holds every variable and the heap, as the freezer left them.
  memcpy(__data_start, ram_snapshot, ram_snapshot_end - ram_snapshot);
  node.board = &board;
  VTOR = (uint32_t)VECTORS;
  stack_paint();
  board.start();
  protect_flash();
  node_start(&board);
  for (;;) node_step();
}

// What the engine asks of an operating system follows. It prints only on its way to `abort`.
static int discard(char byte, FILE *) { return (uint8_t)byte; }
static FILE nowhere = FDEV_SETUP_STREAM(discard, NULL, NULL, _FDEV_SETUP_WRITE);
FILE *const stdout = &nowhere;

void abort(void) { node_fail("the engine gave up"); }

// This seeds only Math.random, which the core never uses.
int gettimeofday(struct timeval *time, void *) {
  *time = (struct timeval){0};
  return 0;
}
