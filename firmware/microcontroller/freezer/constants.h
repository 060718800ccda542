// Finds the blocks of a loaded program that will never change again.
#pragma once
#include "quickjs.h"

// Makes the engine do now what it would put off, and drops its garbage.
void settle_engine(JSContext *context);

// Calls `visit` for each such block, and marks it as frozen. `data` is a tree of plain values that nothing writes to.
void freeze_constants(JSContext *context, JSValueConst data, void (*visit)(void *block));

// The engine has no call of its own for this.
void set_allocator(JSRuntime *runtime, const JSMallocFunctions *functions);
