// The bytes that the link has brought, between the interrupt that puts them and the loop that takes them.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Loses the byte if there is no room. Its frame then fails the check, and is sent again.
void inbox_put(uint8_t byte);
// Whether a frame has ended, or room is running out. Less than that is not worth waking the engine for.
bool inbox_is_ready(void);
size_t inbox_take(uint8_t *bytes, size_t room);
