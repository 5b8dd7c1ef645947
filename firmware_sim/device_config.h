/* What this build of the firmware holds. Define any of the macros at the top of device.h, here or
 * on the compiler's command line. `pybinid export --device` writes this file.
 */
