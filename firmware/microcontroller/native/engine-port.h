// Included ahead of each of the engine's files, for what builder/engine-patch.ts and picolibc leave open.
#pragma once
#include <alloca.h>
#include <fenv.h>
#include <malloc.h>

// The reference count of a block in flash. It is never written, and so the block is never freed.
#define FROZEN (-1)
#define RETAIN(count) ((count) < 0 ? (void)0 : (void)(count)++)
#define RELEASE(count) ((count) < 0 ? 1 : --(count))

// Software floating point has one rounding mode. The engine asks for others only in toFixed and its like.
#ifndef FE_TONEAREST
#define FE_TONEAREST 0
#endif
#ifndef FE_DOWNWARD
#define FE_DOWNWARD 0
#define FE_UPWARD 0
#endif
