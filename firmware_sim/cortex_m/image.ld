/* The board gives flash_start, flash_size, ram_start and ram_size, with --defsym. */
MEMORY
{
    FLASH (rx) : ORIGIN = flash_start, LENGTH = flash_size
    RAM (rw)   : ORIGIN = ram_start, LENGTH = ram_size
}

ENTRY(reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .data : ALIGN(8) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    .bss : { *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > RAM
    data_image = LOADADDR(.data);
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
    ASSERT(stack_top - bss_end >= 1024, "less than 1 kB is left for the stack")
}
