name: binid
build:
  cmake: zephyr
  kconfig: zephyr/Kconfig
