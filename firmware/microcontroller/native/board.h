// All that a new Cortex-M chip must supply. Its folder under boards/ defines `board`.
#pragma once
#include <stdbool.h>
#include <stdint.h>

#include "sha256.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

// The longest that the node leaves the watchdog unfed, and so the longest sleep that it asks for.
#define FEED_MS_MAX 2000

typedef struct {
  // Sets up clocks, pins, both UARTs and the watchdog. The link runs at LINK_BAUD, the log at LOG_BAUD.
  void (*start)(void);
  // Serves every interrupt that `start` enabled. It hands each byte from the link to `inbox_put`,
  // and each from the log's UART to `console_put`.
  void (*serve_interrupt)(void);
  // Milliseconds that never go back or wrap.
  uint64_t (*now_ms)(void);
  // Returns after this long, or sooner. An interrupt since the last call must end it at once.
  void (*sleep)(uint32_t delay_ms);
  // These two wait until the UART has room.
  void (*write_link)(uint8_t byte);
  void (*write_log)(uint8_t byte);
  // The converter's count on pin A0, A1 and so on, or -1 if it failed. NULL on a chip without one.
  int (*read_analog)(int pin);
  // Adds whatever differs from one boot to the next.
  void (*gather_entropy)(Sha256 *pool);
  void (*feed_watchdog)(void);
  // NULL where the watchdog raises an NMI first, which is reported like any fault.
  bool (*was_reset_by_watchdog)(void);
  // Resets the chip, and leaves its RAM as it is.
  void (*restart)(void);
} Board;

#define LOG_BAUD 115200

extern const Board board;

static inline void enable_interrupt(int number) { REGISTER(0xe000e100) = 1u << number; }
