#pragma once
#include "quickjs.h"

// The functions of `Port`, in program/port.ts, which says what each does.
JSValue port_create(JSContext *context);
