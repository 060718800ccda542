// Arm's MPS2 with the AN385 image: a Cortex-M3 with the peripherals of the Cortex-M System Design Kit.
#include "board.h"

#include "console.h"
#include "inbox.h"

#define CLOCK_HZ 25000000
#define TICKS_A_MS (CLOCK_HZ / 1000)
// Under an emulator this is the host's time, of which a busy host may give the guest little.
#define WATCHDOG_MS 30000

typedef volatile struct {
  uint32_t data, state, control, clear_interrupt, divider;
} Uart;
enum { TX_FULL = 1, RX_FULL = 2 };
enum { TX_ENABLE = 1, RX_ENABLE = 2, RX_INTERRUPT_ENABLE = 8, RX_INTERRUPT = 2 };

typedef volatile struct {
  uint32_t control, value, reload, clear_interrupt;
} Timer;
enum { TIMER_ENABLE = 1, TIMER_INTERRUPT_ENABLE = 8 };

typedef volatile struct {
  uint32_t load, value, control, clear_interrupt;
} Watchdog;
enum { WATCHDOG_NMI_ENABLE = 1, WATCHDOG_RESET_ENABLE = 2 };

#define LINK ((Uart *)0x40004000)
#define LOG ((Uart *)0x40005000)
#define CLOCK ((Timer *)0x40000000)
#define ALARM ((Timer *)0x40001000)
#define WATCHDOG ((Watchdog *)0x40008000)
#define WATCHDOG_LOCK REGISTER(0x40008c00)
#define AIRCR REGISTER(0xe000ed0c)
enum { LINK_RX_IRQ = 0, LOG_RX_IRQ = 2, ALARM_IRQ = 9 };

static volatile bool was_interrupted;
static uint64_t ticks;
static uint32_t last_value = UINT32_MAX;

static void start(void) {
  CLOCK->reload = UINT32_MAX;
  CLOCK->value = UINT32_MAX;
  CLOCK->control = TIMER_ENABLE;

  LOG->divider = CLOCK_HZ / LOG_BAUD;
  LOG->control = TX_ENABLE | RX_ENABLE | RX_INTERRUPT_ENABLE;
  LINK->divider = CLOCK_HZ / LINK_BAUD;
  LINK->control = TX_ENABLE | RX_ENABLE | RX_INTERRUPT_ENABLE;
  // QEMU looks for input again only after a read.
  (void)LINK->data;
  (void)LOG->data;

  WATCHDOG_LOCK = 0x1acce551;
  WATCHDOG->load = WATCHDOG_MS * TICKS_A_MS;
  WATCHDOG->control = WATCHDOG_NMI_ENABLE | WATCHDOG_RESET_ENABLE;

  enable_interrupt(LINK_RX_IRQ);
  enable_interrupt(LOG_RX_IRQ);
  enable_interrupt(ALARM_IRQ);
}

static void serve_interrupt(void) {
  ALARM->control = 0;
  ALARM->clear_interrupt = 1;
  LINK->clear_interrupt = RX_INTERRUPT;
  while (LINK->state & RX_FULL) inbox_put(LINK->data);
  LOG->clear_interrupt = RX_INTERRUPT;
  while (LOG->state & RX_FULL) console_put(LOG->data);
  was_interrupted = true;
}

// The timer counts down and wraps after 171 s. The node looks far more often than that.
static uint64_t now_ms(void) {
  uint32_t value = CLOCK->value;
  ticks += last_value - value;
  last_value = value;
  return ticks / TICKS_A_MS;
}

static void sleep(uint32_t delay_ms) {
  // A masked interrupt still ends WFI, so none can slip in between the test and the sleep.
  __asm__ volatile("cpsid i" ::: "memory");
  if (!was_interrupted) {
    ALARM->reload = delay_ms * TICKS_A_MS;
    ALARM->value = delay_ms * TICKS_A_MS;
    ALARM->control = TIMER_ENABLE | TIMER_INTERRUPT_ENABLE;
    __asm__ volatile("wfi");
  }
  was_interrupted = false;
  __asm__ volatile("cpsie i" ::: "memory");
}

static void write_byte(Uart *uart, uint8_t byte) {
  while (uart->state & TX_FULL) {}
  uart->data = byte;
}

static void write_link(uint8_t byte) { write_byte(LINK, byte); }

static void write_log(uint8_t byte) { write_byte(LOG, byte); }

// The board has no generator. Under QEMU the timer follows the host's clock, and jitters against the processor.
static void gather_entropy(Sha256 *pool) {
  for (int i = 0; i < 256; i++) {
    uint32_t value = CLOCK->value;
    sha256_add(pool, &value, sizeof value);
  }
}

static void feed_watchdog(void) { WATCHDOG->clear_interrupt = 1; }

static void restart(void) {
  enum { KEY = 0x05fa << 16, SYSTEM_RESET_REQUEST = 4 };
  AIRCR = KEY | SYSTEM_RESET_REQUEST;
}

const Board board = {
  .start = start,
  .serve_interrupt = serve_interrupt,
  .now_ms = now_ms,
  .sleep = sleep,
  .write_link = write_link,
  .write_log = write_log,
  .gather_entropy = gather_entropy,
  .feed_watchdog = feed_watchdog,
  .restart = restart,
};
