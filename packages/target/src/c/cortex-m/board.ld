/* The linker script for QEMU's MPS2 boards.
 * The controller comes first, with the copying functions, whose time does not depend on the data. The rest of the
 * libraries follows from library_start on, and the objects named harness-* from harness_start on. */
MEMORY {
  FLASH (rx) : ORIGIN = 0, LENGTH = 4M
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}
ENTRY(board_reset)
SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(EXCLUDE_FILE(*harness-* *.a:) .text*)
    *.a:*-mem*(.text*)
    . = ALIGN(4);
    library_start = .;
    *.a:(.text*)
    . = ALIGN(4);
    harness_start = .;
    *(.text*) *(.rodata*)
  } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH
  /* Below the data, so that an overflow faults. */
  .stack (NOLOAD) : { stack_bottom = .; . += 256K; stack_top = .; } > RAM
  .data : ALIGN(4) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
  .bss : { *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > RAM
  data_source = LOADADDR(.data);
}
