// The second-stage boot loader (RP2040 Datasheet, 2.8.1.3). The ROM copies these 256 bytes to RAM, checks their
// CRC and runs them. They map the flash into memory with the plain read command, which every flash chip knows.
  .syntax unified
  .thumb

  .equ SSI, 0x18000000
  .equ CTRLR0, 0x00
  .equ CTRLR1, 0x04
  .equ SSIENR, 0x08
  .equ BAUDR, 0x14
  .equ SPI_CTRLR0, 0xf4
  .equ VTOR, 0xe000ed08
  .equ VECTORS, 0x10000100

  // 31 MHz, once the system runs at 125.
  .equ CLOCK_DIVIDER, 4
  // Frames of 32 bits, read after a command and an address.
  .equ FRAME_FORMAT, (31 << 16) | (3 << 8)
  // Command 03h, of 8 bits, and an address of 6 nibbles.
  .equ READ_COMMAND, (0x03 << 24) | (2 << 8) | (6 << 2)

  .macro put offset, value
  ldr r1, =\offset
  ldr r2, =\value
  str r2, [r0, r1]
  .endm

  .section .boot, "ax"
  ldr r0, =SSI
  put SSIENR, 0
  put BAUDR, CLOCK_DIVIDER
  put CTRLR0, FRAME_FORMAT
  put CTRLR1, 0
  put SPI_CTRLR0, READ_COMMAND
  put SSIENR, 1

  ldr r0, =VECTORS
  ldr r1, =VTOR
  str r0, [r1]
  ldr r1, [r0]
  msr msp, r1
  ldr r1, [r0, #4]
  bx r1
  .ltorg

  // target.ts puts the CRC here.
  .org 252
  .word 0
