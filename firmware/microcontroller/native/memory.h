// The heap and the stack. image.ld lays them out.
#pragma once
#include <stddef.h>
#include <stdint.h>

#include "quickjs.h"

extern char __ram_start[], __stack_bottom[], __stack_top[], __data_start[], __data_end[], __bss_end[];

// The engine's allocator. It reports a fault where others would return NULL.
extern const JSMallocFunctions heap_functions;

size_t heap_live_bytes(void);
// The end of all that the heap has ever used.
char *heap_top(void);

void stack_paint(void);
size_t stack_peak_bytes(void);
