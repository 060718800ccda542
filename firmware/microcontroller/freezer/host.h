// The compiler and the freezer are the chip's own code, which the builder runs once under QEMU. That gives them
// the chip's pointers and layouts. They reach the builder's folder by semihosting, and have memory to spare.
#pragma once
#include <stddef.h>

#include "board.h"
#include "quickjs.h"

// Defines a function at which QEMU can start. It sets up a stack and the variables, and exits after `body`.
#define HOST_ENTRY(name, body)                                                         \
  __attribute__((used)) static void name##_in_c(void) { host_run(body); }              \
  __attribute__((naked)) void name(void) {                                             \
    __asm__("ldr r0, =0x40000000; mov sp, r0; bl " #name "_in_c; .ltorg");             \
  }

_Noreturn void host_run(void (*body)(void));

// A board with nothing attached, whose clock jumps over each sleep. Its `restart` fails the build.
extern const Board host_board;

// Memory outside the chip's, which is never given back. The word before a block is free for its user.
void *scratch_allocate(size_t bytes);
size_t scratch_length(const void *block);
bool is_scratch(const void *block);

// The bytes are followed by a zero.
void *host_read_file(const char *name, size_t *length);
void host_write_file(const char *name, const void *bytes, size_t length);
