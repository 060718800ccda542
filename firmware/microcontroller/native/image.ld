/* The builder defines FLASH_START, RAM_START, RAM_BYTES and STACK_BYTES. */

/* The rest of the RAM is no segment, or an emulator would clear it at each reset, and .noinit with it. */
PHDRS {
  code PT_LOAD;
  data PT_LOAD;
  snapshot PT_LOAD;
  thread PT_TLS;
}

SECTIONS {
  .text FLASH_START : {
    KEEP(*(.boot))
    . = ALIGN(256);
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(8);
  } :code

  /* The stack lies lowest, so that it overflows into a fault and not into the heap. */
  .stack RAM_START (NOLOAD) : {
    __ram_start = .;
    __stack_bottom = .;
    . += STACK_BYTES;
    __stack_top = .;
  } :NONE
  .noinit (NOLOAD) : {
    *(.noinit)
    . = ALIGN(8);
  } :NONE

  /* Only the freezer reads these first values. The chip gets its variables with the snapshot. */
  __data_source = ADDR(.text) + SIZEOF(.text);
  .data : AT(__data_source) {
    __data_start = .;
    *(.data .data.*)
    . = ALIGN(8);
    __data_end = .;
  } :data

  /* picolibc keeps errno for each thread. The one thread's block is the start of .bss. */
  .tbss (NOLOAD) : { *(.tbss .tbss.*) } :thread
  __arm32_tls_tcb_offset = 8;
  .bss ADDR(.tbss) (NOLOAD) : {
    __thread_block = .;
    . += SIZEOF(.tbss);
    *(.bss .bss.* COMMON)
    . = ALIGN(8);
    __bss_end = .;
  } :NONE

  .heap (NOLOAD) : {
    . = ABSOLUTE(RAM_START + RAM_BYTES);
    __ram_end = .;
  } :NONE

  .snapshot __data_source + SIZEOF(.data) : AT(__data_source + SIZEOF(.data)) { KEEP(*(.snapshot)) } :snapshot

  /DISCARD/ : { *(.ARM.exidx .ARM.exidx.*) }
}
