// Loads the program, and saves the engine's state for the chip to boot from: what is constant as frozen.bin, which
// stays in flash, and the rest as ram.bin. Then it rehearses the boot, to measure the RAM that it takes.
//
// A block cannot move once others point to it. So the program is loaded twice, with the same allocations in the
// same order. The first load shows where each block belongs, and the second puts it there.
#include <string.h>

#include "constants.h"
#include "host.h"
#include "memory.h"
#include "node.h"

#define BLOCKS_MAX (1 << 24)
#define REHEARSED_STEPS 24

// A block that is freed during the load stays in scratch.
typedef enum { IN_SCRATCH, IN_RAM, IN_FLASH } Place;

extern char frozen_start[];

// One for each allocation of a load, in order.
static uint8_t *places;
static uint32_t block_count;
static bool is_first_load;
static char *frozen_top = frozen_start;

// In scratch, a block's number stands in the word before it.
static uint8_t *place_of(void *block) { return places + ((uint32_t *)block)[-1]; }

static void *allocate(JSMallocState *state, size_t bytes) {
  uint32_t number = block_count++;
  if (number == BLOCKS_MAX) node_fail("out of memory");
  if (is_first_load) places[number] = IN_RAM;
  Place place = is_first_load ? IN_SCRATCH : places[number];
  if (place == IN_RAM) return heap_functions.js_malloc(state, bytes);
  if (place == IN_FLASH) {
    char *block = frozen_top;
    frozen_top += (bytes + 7) / 8 * 8;
    return block;
  }
  uint32_t *block = scratch_allocate(bytes);
  block[-1] = number;
  return block;
}

static void release(JSMallocState *, void *block) {
  if (!block) return;
  if (!is_scratch(block)) node_fail("the two loads differ");
  *place_of(block) = IN_SCRATCH;
}

static void *resize(JSMallocState *state, void *block, size_t bytes) {
  void *moved = bytes > 0 ? allocate(state, bytes) : NULL;
  release(state, block);
  if (moved && block) memcpy(moved, block, bytes < scratch_length(block) ? bytes : scratch_length(block));
  return moved;
}

static void assign_to_flash(void *block) {
  if (is_first_load) *place_of(block) = IN_FLASH;
}

// The program's value is `{start, data}`.
static void load(const uint8_t *bytecode, size_t length) {
  block_count = 0;
  JSMallocFunctions functions = {allocate, release, resize, heap_functions.js_malloc_usable_size};
  JSRuntime *runtime = JS_NewRuntime2(&functions, NULL);
  // node.c decides when to collect.
  JS_SetGCThreshold(runtime, SIZE_MAX);
  JSContext *context = node.context = JS_NewContextRaw(runtime);
  JS_AddIntrinsicBaseObjects(context);
  JS_AddIntrinsicTypedArrays(context);
  JS_AddIntrinsicMapSet(context);
  JS_AddIntrinsicJSON(context);
  JSValue function = checked(JS_ReadObject(context, bytecode, length, JS_READ_OBJ_BYTECODE));
  JSValue program = checked(JS_EvalFunction(context, function));
  node.entry = checked(JS_GetPropertyStr(context, program, "start"));
  JSValue data = checked(JS_GetPropertyStr(context, program, "data"));
  JS_FreeValue(context, program);
  settle_engine(context);
  freeze_constants(context, data, assign_to_flash);
  set_allocator(runtime, &heap_functions);
}

static void rehearse(size_t frozen_bytes) {
  const void *before = memcpy(scratch_allocate(frozen_bytes), frozen_start, frozen_bytes);
  node_start(&host_board);
  for (int i = 0; i < REHEARSED_STEPS; i++) node_step();
  if (memcmp(before, frozen_start, frozen_bytes) != 0) node_fail("the program writes to a constant");
  uint32_t used_bytes = heap_top() - __ram_start;
  host_write_file("used.bin", &used_bytes, sizeof used_bytes);
}

static void freeze(void) {
  size_t length;
  const uint8_t *bytecode = host_read_file("program.bin", &length);
  places = scratch_allocate(BLOCKS_MAX);
  is_first_load = true;
  load(bytecode, length);
  is_first_load = false;
  load(bytecode, length);
  host_write_file("frozen.bin", frozen_start, frozen_top - frozen_start);
  host_write_file("ram.bin", __data_start, heap_top() - __data_start);
  rehearse(frozen_top - frozen_start);
}

HOST_ENTRY(run_freezer, freeze)
