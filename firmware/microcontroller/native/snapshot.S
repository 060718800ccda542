// What the freezer wrote. It lies last in flash, so that filling it in moves no code.
  .section .snapshot, "a"
  .global ram_end, frozen_start, ram_snapshot, ram_snapshot_end

ram_end:
  .word __ram_end

  .balign 8
frozen_start:
  .incbin "frozen.bin"

  .balign 8
ram_snapshot:
  .incbin "ram.bin"
ram_snapshot_end:
