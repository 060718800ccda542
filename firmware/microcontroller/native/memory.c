#include "memory.h"

#include <malloc.h>
#include <stdlib.h>

#include "node.h"

#define PAINT 0xa5c3a5c3

// A word beside the snapshot, since the size of the RAM is settled after the code is.
extern char *const ram_end;

static char *top = __bss_end;
static size_t live_bytes;

// What picolibc's malloc calls for more room.
void *sbrk(ptrdiff_t bytes) {
  if (bytes > ram_end - top) return (void *)-1;
  top += bytes;
  return top - bytes;
}

static void heap_free(JSMallocState *, void *block) {
  if (block) live_bytes -= malloc_usable_size(block);
  free(block);
}

static void *heap_resize(JSMallocState *state, void *block, size_t bytes) {
  if (bytes == 0) {
    heap_free(state, block);
    return NULL;
  }
  if (block) live_bytes -= malloc_usable_size(block);
  block = realloc(block, bytes);
  if (!block) node_fail("out of memory");
  live_bytes += malloc_usable_size(block);
  return block;
}

static void *heap_allocate(JSMallocState *state, size_t bytes) { return heap_resize(state, NULL, bytes); }

// The engine would write into slack that it is told of, which a block in flash does not have.
static size_t no_slack(const void *) { return 0; }

const JSMallocFunctions heap_functions = {heap_allocate, heap_free, heap_resize, no_slack};

size_t heap_live_bytes(void) { return live_bytes; }

char *heap_top(void) { return top; }

void stack_paint(void) {
  uint32_t *in_use;
  __asm__ volatile("mov %0, sp" : "=r"(in_use));
  for (volatile uint32_t *word = (uint32_t *)__stack_bottom; word < in_use; word++) *word = PAINT;
}

size_t stack_peak_bytes(void) {
  const uint32_t *word = (const uint32_t *)__stack_bottom;
  while (*word == PAINT) word++;
  return __stack_top - (const char *)word;
}
