#include "console.h"

// Room for a few lines, and a power of two, so that the counts may wrap.
#define CAPACITY 256

static volatile uint8_t ring[CAPACITY];
static volatile uint32_t put_count, taken_count;
static volatile bool has_news;

void console_put(uint8_t byte) {
  if (put_count - taken_count < CAPACITY) ring[put_count++ % CAPACITY] = byte;
  else ring[(put_count - 1) % CAPACITY] = 0;
  if (byte == '\n' || byte == '\r') has_news = true;
}

bool console_has_news(void) {
  if (!has_news) return false;
  has_news = false;
  return true;
}

int console_take(void) { return taken_count == put_count ? -1 : ring[taken_count++ % CAPACITY]; }
