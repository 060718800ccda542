#pragma once
// The engine's private structures, which the builder cuts from the head of quickjs.c.
#include "quickjs-structures.h"

// Sets `header.mark` on each of a function's captured variables that it, or a function within it, can assign to.
void mark_assigned_variables(const JSFunctionBytecode *function, JSVarRef *const *variables);
