#include "inbox.h"

// What 115,200 baud brings during a step of a third of a second. A power of two, so that the counts may wrap.
#define CAPACITY 4096

static volatile uint8_t ring[CAPACITY];
static volatile uint32_t put_count, taken_count, count_at_frame_end;

void inbox_put(uint8_t byte) {
  if (put_count - taken_count == CAPACITY) return;
  bool ends_frame = byte == 0 && ring[(put_count - 1) % CAPACITY] != 0;
  ring[put_count++ % CAPACITY] = byte;
  if (ends_frame) count_at_frame_end = put_count;
}

bool inbox_is_ready(void) {
  uint32_t to_frame_end = count_at_frame_end - taken_count;
  uint32_t waiting = put_count - taken_count;
  return (to_frame_end > 0 && to_frame_end <= waiting) || waiting >= CAPACITY / 2;
}

size_t inbox_take(uint8_t *bytes, size_t room) {
  size_t length = 0;
  for (; length < room && taken_count != put_count; taken_count++) bytes[length++] = ring[taken_count % CAPACITY];
  return length;
}
