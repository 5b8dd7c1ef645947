# Builds pybinid.mpy, a native module for MicroPython:
#
#     make MPY_DIR=path/to/micropython               for a Pico
#     make MPY_DIR=path/to/micropython ARCH=x64      for the unix port
#     make MPY_DIR=path/to/micropython ONLY=switch   with fewer classes, for less RAM
#
# It needs the source of MicroPython 1.25, `pip install ar pyelftools`, and for a Pico
# arm-none-eabi-gcc with newlib. Later firmware imports the result too.
ifeq ($(wildcard $(MPY_DIR)/py/dynruntime.mk),)
$(error MPY_DIR must be the folder of MicroPython's source, as in: make MPY_DIR=../micropython)
endif

ARCH ?= armv6m
MOD = pybinid
ALL = estimators process switch
ONLY = $(ALL)
ifneq ($(filter-out $(ALL),$(ONLY)),)
$(error ONLY must be some of: $(ALL))
endif

BUILD = build/$(ARCH)$(subst $() ,,$(ONLY:%=-%))
SRC = module/module.c $(wildcard module/*.h) $(patsubst %,module/%.py,common runner $(ONLY))
PARTS = codec gradient_f32 newton_f32 noise_f32 process_f32 runner status switch
OBJECTS = $(BUILD)/module/module.o $(PARTS:%=$(BUILD)/core/binid_%.o)
CFLAGS_EXTRA += -Icore -ffunction-sections -fdata-sections
CFLAGS_EXTRA += $(foreach part,$(ALL),-DWITH_$(part)=$(if $(filter $(part),$(ONLY)),1,0))

ifeq ($(ARCH),armv6m)
MICROPY_FLOAT_IMPL = float
LINK_RUNTIME = 1
OBJECTS += $(BUILD)/module/divide.o
endif

# MicroPython's linker keeps all that it is given, and the board holds it all in RAM. So the
# compiler's own linker first drops what is never called.
override SRC_O = $(BUILD)/used.o

include $(MPY_DIR)/py/dynruntime.mk

$(SRC_O): $(OBJECTS)
	$(Q)$(CROSS)gcc $(CFLAGS_ARCH) -r -nostdlib -Wl,--gc-sections,-u,mpy_init -o $@ $^

$(OBJECTS): $(wildcard core/*.h core/*/*.h) | $(BUILD)/core/ $(BUILD)/module/
$(BUILD)/core/:
	$(Q)$(MKDIR) -p $@

$(SRC_MPY): | $(MPY_CROSS)
$(MPY_CROSS):
	$(MAKE) -C $(MPY_DIR)/mpy-cross

# The file that is there may be for another ARCH, or other classes.
.PHONY: $(MOD).mpy
