/* Machine code that follows an image in flash. It calls the firmware, and has no RAM of its own. */
SECTIONS {
  .text earl_origin : {
    KEEP(*(.header))
    *(.progmem*)
    . = ALIGN(2);
    earl_tables_end = .;
    *(.trampolines*)
    *(.text*)
  }
  .ram 0x800100 : { *(.data* .rodata* .bss* COMMON) }
  ASSERT(SIZEOF(.ram) == 0, "machine code beside the interpreter can have no variables")
}
