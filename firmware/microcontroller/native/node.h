// Runs the program that the freezer left in the engine. The chip and the freezer's rehearsal share this code.
#pragma once
#include "board.h"
#include "quickjs.h"

typedef struct {
  const Board *board;
  JSContext *context;
  // The program's `start`, until `node_start` has called it, and then the function that it returned.
  JSValue entry;
} Node;

extern Node node;

void node_start(const Board *board);
// Does what is due, then sleeps until more is.
void node_step(void);
// Writes the cause to the log, keeps it for the next boot, and restarts.
_Noreturn void node_fail(const char *cause);
// Fails with the engine's exception, if the value stands for one.
JSValue checked(JSValue value);
