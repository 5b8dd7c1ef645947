# The target binid::binid, from every .c file in this folder. `pybinid export` copies this file, so
# it depends on nothing outside the folder.
cmake_minimum_required(VERSION 3.14...4.0)

file(STRINGS binid.h binid_version REGEX "^#define BINID_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" binid_version "${binid_version}")
project(binid VERSION ${binid_version} LANGUAGES C)

include(GNUInstallDirs)

file(GLOB binid_sources CONFIGURE_DEPENDS *.c)
add_library(binid STATIC ${binid_sources})
add_library(binid::binid ALIAS binid)
target_include_directories(binid PUBLIC
    "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>"
    "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/binid>")
target_compile_features(binid PRIVATE c_std_99)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
    # Fused multiply-adds would change the last bits. Sections let --gc-sections drop unused code.
    target_compile_options(binid PRIVATE -ffp-contract=off -ffunction-sections -fdata-sections)
endif()

# A project that only links the library does not want it in its own installation.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${CMAKE_CURRENT_SOURCE_DIR}" binid_alone)
option(BINID_INSTALL "Install binid, for find_package(binid)" ${binid_alone})
if(BINID_INSTALL)
    include(CMakePackageConfigHelpers)
    set(binid_package "${CMAKE_INSTALL_LIBDIR}/cmake/binid")
    install(TARGETS binid EXPORT binid ARCHIVE DESTINATION "${CMAKE_INSTALL_LIBDIR}")
    install(EXPORT binid NAMESPACE binid:: FILE binidConfig.cmake DESTINATION "${binid_package}")
    write_basic_package_version_file(binidConfigVersion.cmake COMPATIBILITY SameMinorVersion)
    install(FILES "${CMAKE_CURRENT_BINARY_DIR}/binidConfigVersion.cmake"
        DESTINATION "${binid_package}")
    file(GLOB binid_headers RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.h */*.h)
    foreach(header IN LISTS binid_headers)
        get_filename_component(folder "${header}" DIRECTORY)
        install(FILES "${header}" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/binid/${folder}")
    endforeach()
endif()
