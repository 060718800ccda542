// The registers that the board uses, under their names in the RP2040 Datasheet.
#pragma once
#include "board.h"

// Each register has aliases that set or clear only the bits written (section 2.1.2).
#define SET(name) (*(&(name) + 0x2000 / 4))
#define CLEAR(name) (*(&(name) + 0x3000 / 4))

#define RESETS_RESET REGISTER(0x4000c000)
#define RESETS_RESET_DONE REGISTER(0x4000c008)
enum {
  RESET_ADC = 1 << 0,
  RESET_IO_BANK0 = 1 << 5,
  RESET_PADS_BANK0 = 1 << 8,
  RESET_PLL_SYS = 1 << 12,
  RESET_PLL_USB = 1 << 13,
  RESET_TIMER = 1 << 21,
  RESET_UART0 = 1 << 22,
  RESET_UART1 = 1 << 23,
};

#define PSM_WDSEL REGISTER(0x40010008)
enum { PSM_ALL_BUT_OSCILLATORS = 0x1fffc };

#define XOSC_CTRL REGISTER(0x40024000)
#define XOSC_STATUS REGISTER(0x40024004)
#define XOSC_STARTUP REGISTER(0x4002400c)
enum { XOSC_1_TO_15_MHZ = 0xaa0, XOSC_ENABLE = 0xfab << 12 };
#define XOSC_STABLE (1u << 31)

#define ROSC_RANDOMBIT REGISTER(0x4006001c)

typedef volatile struct {
  uint32_t cs, pwr, fbdiv_int, prim;
} Pll;
#define PLL_SYS ((Pll *)0x40028000)
#define PLL_USB ((Pll *)0x4002c000)
enum { PLL_PD = 1, PLL_POSTDIVPD = 8, PLL_VCOPD = 32 };
#define PLL_LOCK (1u << 31)

typedef volatile struct {
  uint32_t ctrl, div, selected;
} Clock;
#define CLK_REF ((Clock *)0x40008030)
#define CLK_SYS ((Clock *)0x4000803c)
#define CLK_PERI ((Clock *)0x40008048)
#define CLK_ADC ((Clock *)0x40008060)
enum { REF_FROM_XOSC = 2, SYS_FROM_REF = 0, SYS_FROM_AUX = 1, CLK_ENABLE = 1 << 11 };

#define GPIO_CTRL(pin) REGISTER(0x40014004 + 8 * (pin))
#define PAD(pin) REGISTER(0x4001c004 + 4 * (pin))
enum { FUNCTION_UART = 2 };
enum { PAD_SCHMITT = 2, PAD_PULL_UP = 8, PAD_INPUT_ENABLE = 64, PAD_OUTPUT_DISABLE = 128 };

typedef volatile struct {
  uint32_t dr, rsr, unused[4], fr, unused_too, ilpr, ibrd, fbrd, lcr_h, cr, ifls, imsc;
} Uart;
#define UART0 ((Uart *)0x40034000)
#define UART1 ((Uart *)0x40038000)
enum { UART_RXFE = 1 << 4, UART_TXFF = 1 << 5 };
enum { UART_FIFOS = 1 << 4, UART_8_BITS = 3 << 5 };
enum { UART_ENABLE = 1, UART_TX_ENABLE = 1 << 8, UART_RX_ENABLE = 1 << 9 };
enum { UART_RX_INTERRUPT = 1 << 4, UART_RX_TIMEOUT_INTERRUPT = 1 << 6 };

#define ADC_CS REGISTER(0x4004c000)
#define ADC_RESULT REGISTER(0x4004c004)
enum { ADC_EN = 1, ADC_TS_EN = 2, ADC_START_ONCE = 4, ADC_READY = 1 << 8, ADC_ERR = 1 << 9, ADC_AINSEL_SHIFT = 12 };

#define TIMER_ALARM0 REGISTER(0x40054010)
#define TIMER_TIMERAWH REGISTER(0x40054024)
#define TIMER_TIMERAWL REGISTER(0x40054028)
#define TIMER_INTR REGISTER(0x40054034)
#define TIMER_INTE REGISTER(0x40054038)

#define WATCHDOG_CTRL REGISTER(0x40058000)
#define WATCHDOG_LOAD REGISTER(0x40058004)
#define WATCHDOG_REASON REGISTER(0x40058008)
#define WATCHDOG_TICK REGISTER(0x4005802c)
enum { WATCHDOG_ENABLE = 1 << 30, WATCHDOG_REASON_TIMER = 1, WATCHDOG_TICK_ENABLE = 1 << 9 };
#define WATCHDOG_TRIGGER (1u << 31)

enum { TIMER_IRQ_0 = 0, UART0_IRQ = 20, UART1_IRQ = 21 };
