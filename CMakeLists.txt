# The C core alone, as an ESP-IDF component or as the target binid::binid. pip builds the rest.
cmake_minimum_required(VERSION 3.14...4.0)

if(ESP_PLATFORM)
    idf_component_register(SRC_DIRS csrc INCLUDE_DIRS csrc)
    # Fused multiply-adds would change the last bits.
    target_compile_options(${COMPONENT_LIB} PRIVATE -ffp-contract=off)
    return()
endif()

project(pybinid LANGUAGES C)
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${CMAKE_CURRENT_SOURCE_DIR}" binid_alone)
option(BINID_INSTALL "Install binid, for find_package(binid)" ${binid_alone})
add_subdirectory(csrc)
