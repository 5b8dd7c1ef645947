if(CONFIG_BINID)
    set(binid_core "${CMAKE_CURRENT_LIST_DIR}/../csrc")
    file(GLOB binid_sources CONFIGURE_DEPENDS "${binid_core}/*.c")
    zephyr_include_directories("${binid_core}")
    zephyr_library_named(binid)
    zephyr_library_sources(${binid_sources})
    # Fused multiply-adds would change the last bits.
    zephyr_library_compile_options(-ffp-contract=off)
endif()
