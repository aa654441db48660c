/* A small part's memory, so that the link fails when a controller and its self-test do not fit. */
MEMORY {
  FLASH (rx) : ORIGIN = 0, LENGTH = 256000
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 32000
}
ENTRY(reset)
SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.exidx*) } > FLASH
  .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
  .bss : { *(.bss*) . = ALIGN(4); bss_end = .; } > RAM
  data_source = LOADADDR(.data);
  stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
