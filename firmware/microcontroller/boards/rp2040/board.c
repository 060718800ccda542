// A Raspberry Pi Pico, or any RP2040 with a 12 MHz crystal. The link is UART0 and the log UART1.
#include "console.h"
#include "inbox.h"
#include "registers.h"

#define CRYSTAL_MHZ 12
#define SYSTEM_HZ 125000000
#define WATCHDOG_US 8000000

enum { LINK_TX_PIN = 0, LINK_RX_PIN = 1, LOG_TX_PIN = 4, LOG_RX_PIN = 5 };
enum { FIRST_ANALOG_PIN = 26, ANALOG_PIN_COUNT = 4 };
enum { TEMPERATURE_CHANNEL = 4 };

static void reset_blocks(uint32_t blocks) {
  SET(RESETS_RESET) = blocks;
  CLEAR(RESETS_RESET) = blocks;
  while ((RESETS_RESET_DONE & blocks) != blocks) {}
}

// Section 2.18.2: the output is the crystal's frequency times `multiplier`, over both dividers.
static void start_pll(Pll *pll, uint32_t multiplier, uint32_t first_divider, uint32_t second_divider) {
  pll->cs = 1;
  pll->fbdiv_int = multiplier;
  CLEAR(pll->pwr) = PLL_PD | PLL_VCOPD;
  while (!(pll->cs & PLL_LOCK)) {}
  pll->prim = first_divider << 16 | second_divider << 12;
  CLEAR(pll->pwr) = PLL_POSTDIVPD;
}

static void select_source(Clock *clock, uint32_t source) {
  clock->ctrl = source;
  while (clock->selected != 1u << source) {}
}

static void start_clocks(void) {
  XOSC_CTRL = XOSC_1_TO_15_MHZ;
  // In units of 256 cycles: 20 ms, which is enough for a slow crystal.
  XOSC_STARTUP = 20000 * CRYSTAL_MHZ / 256;
  XOSC_CTRL = XOSC_1_TO_15_MHZ | XOSC_ENABLE;
  while (!(XOSC_STATUS & XOSC_STABLE)) {}

  // After a debugger's reset the processor may still run from the PLL that is about to stop.
  select_source(CLK_SYS, SYS_FROM_REF);
  select_source(CLK_REF, REF_FROM_XOSC);
  reset_blocks(RESET_PLL_SYS | RESET_PLL_USB);
  start_pll(PLL_SYS, 125, 6, 2);
  start_pll(PLL_USB, 100, 5, 5);

  // The first auxiliary source of each is the one wanted: the system's PLL, the system's clock, and 48 MHz.
  select_source(CLK_SYS, SYS_FROM_AUX);
  CLK_PERI->ctrl = CLK_ENABLE;
  CLK_ADC->ctrl = CLK_ENABLE;
  // The timer and the watchdog count these microseconds.
  WATCHDOG_TICK = CRYSTAL_MHZ | WATCHDOG_TICK_ENABLE;
}

static void start_uart(Uart *uart, uint32_t baud, uint32_t directions) {
  uint32_t divisor_in_64ths = (4u * SYSTEM_HZ + baud / 2) / baud;
  uart->ibrd = divisor_in_64ths / 64;
  uart->fbrd = divisor_in_64ths % 64;
  uart->lcr_h = UART_8_BITS | UART_FIFOS;
  uart->cr = UART_ENABLE | directions;
}

static void start_pins(void) {
  // With the pull-up, a link that is unplugged reads as idle.
  PAD(LINK_RX_PIN) = PAD_INPUT_ENABLE | PAD_PULL_UP | PAD_SCHMITT;
  PAD(LOG_RX_PIN) = PAD_INPUT_ENABLE | PAD_PULL_UP | PAD_SCHMITT;
  GPIO_CTRL(LINK_TX_PIN) = FUNCTION_UART;
  GPIO_CTRL(LINK_RX_PIN) = FUNCTION_UART;
  GPIO_CTRL(LOG_TX_PIN) = FUNCTION_UART;
  GPIO_CTRL(LOG_RX_PIN) = FUNCTION_UART;
  for (int i = 0; i < ANALOG_PIN_COUNT; i++) PAD(FIRST_ANALOG_PIN + i) = PAD_OUTPUT_DISABLE;
}

// Erratum RP2040-E1: the watchdog counts down twice for each tick.
static void feed_watchdog(void) { WATCHDOG_LOAD = 2 * WATCHDOG_US; }

static void start(void) {
  start_clocks();
  reset_blocks(RESET_IO_BANK0 | RESET_PADS_BANK0 | RESET_TIMER | RESET_UART0 | RESET_UART1 | RESET_ADC);
  start_uart(UART0, LINK_BAUD, UART_TX_ENABLE | UART_RX_ENABLE);
  start_uart(UART1, LOG_BAUD, UART_TX_ENABLE | UART_RX_ENABLE);
  start_pins();

  PSM_WDSEL = PSM_ALL_BUT_OSCILLATORS;
  feed_watchdog();
  WATCHDOG_CTRL = WATCHDOG_ENABLE;

  ADC_CS = ADC_EN | ADC_TS_EN;
  UART0->imsc = UART_RX_INTERRUPT | UART_RX_TIMEOUT_INTERRUPT;
  UART1->imsc = UART_RX_INTERRUPT | UART_RX_TIMEOUT_INTERRUPT;
  TIMER_INTE = 1;
  enable_interrupt(UART0_IRQ);
  enable_interrupt(UART1_IRQ);
  enable_interrupt(TIMER_IRQ_0);
}

static void serve_interrupt(void) {
  TIMER_INTR = 1;
  while (!(UART0->fr & UART_RXFE)) inbox_put(UART0->dr);
  while (!(UART1->fr & UART_RXFE)) console_put(UART1->dr);
}

static uint64_t now_ms(void) {
  uint32_t high, low;
  do {
    high = TIMER_TIMERAWH;
    low = TIMER_TIMERAWL;
  } while (high != TIMER_TIMERAWH);
  return ((uint64_t)high << 32 | low) / 1000;
}

// An interrupt leaves an event behind, so WFE does not sleep through one that came just before it.
static void sleep(uint32_t delay_ms) {
  uint32_t until_us = TIMER_TIMERAWL + 1000 * delay_ms;
  TIMER_ALARM0 = until_us;
  // The alarm fires only on equality.
  if ((int32_t)(until_us - TIMER_TIMERAWL) > 0) __asm__ volatile("wfe");
}

static void write_byte(Uart *uart, uint8_t byte) {
  while (uart->fr & UART_TXFF) {}
  uart->dr = byte;
}

static void write_link(uint8_t byte) { write_byte(UART0, byte); }

static void write_log(uint8_t byte) { write_byte(UART1, byte); }

static int read_analog(int channel) {
  uint32_t selection = ADC_EN | ADC_TS_EN | channel << ADC_AINSEL_SHIFT;
  while (!(ADC_CS & ADC_READY)) {}
  ADC_CS = selection;
  ADC_CS = selection | ADC_START_ONCE;
  while (!(ADC_CS & ADC_READY)) {}
  return ADC_CS & ADC_ERR ? -1 : (int)ADC_RESULT;
}

// The ring oscillator runs free of the crystal. Its bits are biased and alike in runs, so many are taken, each
// beside the noise of a conversion.
static void gather_entropy(Sha256 *pool) {
  for (int i = 0; i < 1024; i++) {
    uint8_t noise = read_analog(TEMPERATURE_CHANNEL) << 1 | (ROSC_RANDOMBIT & 1);
    sha256_add(pool, &noise, 1);
  }
}

static bool was_reset_by_watchdog(void) { return WATCHDOG_REASON & WATCHDOG_REASON_TIMER; }

// Arm's own request would reset only the processor.
static void restart(void) { WATCHDOG_CTRL = WATCHDOG_TRIGGER; }

const Board board = {
  .start = start,
  .serve_interrupt = serve_interrupt,
  .now_ms = now_ms,
  .sleep = sleep,
  .write_link = write_link,
  .write_log = write_log,
  .read_analog = read_analog,
  .gather_entropy = gather_entropy,
  .feed_watchdog = feed_watchdog,
  .was_reset_by_watchdog = was_reset_by_watchdog,
  .restart = restart,
};
