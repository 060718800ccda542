// The bytes that the log's UART has brought, between the interrupt that puts them and the loop that takes them.
#pragma once
#include <stdbool.h>
#include <stdint.h>

// A byte that finds no room is lost, and a NUL marks the gap, so that its line is refused.
void console_put(uint8_t byte);
// Whether a line has ended since the last call.
bool console_has_news(void);
// -1 if there is none.
int console_take(void);
