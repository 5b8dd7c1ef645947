# Each target does its own set-up. It needs Python 3.10 or later, a C compiler and make.
PYTHON ?= python3
BIN := .venv/bin
JOBS ?= 2

CORE := $(wildcard csrc/*.c)
HEADERS := $(wildcard csrc/*.h csrc/*/*.h)
FIRMWARE := $(filter-out %/main.c,$(wildcard firmware_sim/*.c))
NATIVE := $(CORE) $(HEADERS) $(wildcard pybinid/_native/*.[ch]) pybinid/_native/build.py setup.py
C_FILES = $(shell find csrc firmware_sim pybinid benchmarks examples tests -name '*.[ch]' ! -path '*/sketches/*') \
	$(wildcard components/*/*.h components/*/*.cpp)
STRICT := -std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Werror
SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
TOOLS := gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm gcc-avr avr-libc simavr \
	libsimavr-dev libelf-dev \
	arduino-builder arduino-core-avr gcc-riscv64-unknown-elf cppcheck g++ git clang libclang-rt-dev \
	cadical iproute2

.PHONY: demo test test-c test-python hosts lint cppcheck format bench paper soak fuzz coverage mutate prove \
	tools manifests clean
.SECONDARY:

demo: .venv/with-plot .venv/with-hil .venv/built
	$(BIN)/pybinid demo --target host --method gradient --plot convergence.png
	$(BIN)/pybinid demo --target host --process --plot holding.png

test: .venv/with-test .venv/built
	$(MAKE) --silent -j$(JOBS) test-c test-python

test-python:
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n $(JOBS) --dist worksteal

# Each tools/fetch_NAME.py puts a host's own programs into build/. HOSTS picks some by name.
HOSTS ?= esphome micropython fmu pi
hosts: .venv/with-hosts .venv/built
	for script in $(wildcard $(HOSTS:%=tools/fetch_%.py)); do $(BIN)/python $$script || exit 1; done
	$(BIN)/python -m pytest -n $(JOBS) --dist loadfile $(foreach name,$(HOSTS),tests/hosts/test_$(name)*.py)

lint: .venv/with-lint .venv/with-hosts
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	for file in $(CORE) $(wildcard firmware_sim/*.c); do \
		$(CC) $(STRICT) -O2 -Icsrc -c $$file -o /dev/null || exit 1; done

cppcheck:
	cppcheck --quiet --error-exitcode=1 --std=c99 --inline-suppr -DDBL_MANT_DIG=53 \
		--enable=warning,style,performance,portability csrc

format: .venv/with-lint
	$(BIN)/ruff format
	$(BIN)/clang-format -i $(C_FILES)

# It installs the cross tools by itself only where that needs no password.
bench: .venv/with-bench .venv/built
	if ! (command -v arm-none-eabi-gcc && command -v qemu-system-arm) >/dev/null && \
		[ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then $(MAKE) tools; fi
	$(BIN)/python -m benchmarks

paper: .venv/with-plot .venv/built
	$(BIN)/python -m benchmarks.paper

mutate: .venv/with-test
	$(BIN)/python tools/mutate.py

# PROOFS picks some by name.
prove:
	$(PYTHON) tools/prove.py $(PROOFS)

tools:
	$(if $(filter 0,$(shell id -u)),,sudo) sh -c 'apt-get update && \
		DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $(TOOLS)'

# binid.h states the version. These two cannot read it, so it is copied into them.
manifests:
	version=$$(sed -n 's/^#define BINID_VERSION //p' csrc/binid.h) && \
		sed -i.old '/^ *"*version"*:/s/"[0-9][^"]*"/'"$$version/" library.json idf_component.yml
	rm library.json.old idf_component.yml.old

clean:
	rm -rf build .venv pybinid/_binid* *.egg-info

# ---- The Python environment

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'setuptools>=77' -e .
	touch $@ .venv/built

.venv/built: $(NATIVE) | .venv/installed
	test -z "$$(find $(NATIVE) -newer $@)" || $(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

.venv/with-%: .venv/installed
	$(BIN)/python tools/requirements.py $* > $@.txt
	$(BIN)/python -m pip install --quiet -r $@.txt
	touch $@

# ---- The C tests. Each flavour of the core is built once, into build/FLAVOUR.

ASSERTING := -include assert.h -DBINID_ASSERT=assert
FLAGS_checked := -O1 -g $(SANITIZE) $(ASSERTING)
FLAGS_fast-math := -O2 -ffast-math
FLAGS_quick := -O2
FLAGS_linked := -Os -flto -D_XOPEN_SOURCE=700
FLAGS_traced := -O0 $(ASSERTING)
CORE_traced := -fsanitize-coverage=trace-pc
FLAGS_covered := -O0 --coverage
FLAGS_fuzzed := -O1 -g $(SANITIZE) $(ASSERTING) -fsanitize=fuzzer-no-link

define flavour
build/$(1)/%.o: csrc/%.c $(HEADERS)
	@mkdir -p $$(@D)
	$(2) -std=c99 $$(FLAGS_$(1)) $$(CORE_$(1)) -c $$< -o $$@

build/$(1)/%: tests/c/%.c $(CORE:csrc/%.c=build/$(1)/%.o) $(wildcard tests/c/*.h firmware_sim/*.[ch])
	$(2) -std=c99 $$(FLAGS_$(1)) -Icsrc -Ifirmware_sim $$< $$(filter %.o,$$^) -lm -o $$@ \
		$$(if $$(filter fuzz_%,$$*),$(3)) $$(if $$(filter fuzz_link,$$*),-DPRETEND_PLANT $(FIRMWARE))
endef
$(foreach name,checked fast-math quick linked traced covered, \
	$(eval $(call flavour,$(name),$(CC),tests/c/fuzz_main.c)))
$(eval $(call flavour,fuzzed,clang,-fsanitize=fuzzer))

build/root%: tests/c/root.c $(HEADERS)
	@mkdir -p build
	$(CC) -std=c99 $(FLAGS_checked) -DREAL_BITS=$* -Icsrc $< -lm -o $@

build/quotient: tests/c/quotient.c $(HEADERS)
	@mkdir -p build
	$(CC) -std=c99 $(FLAGS_checked) -Icsrc $< -o $@

test-c: $(addprefix build/checked/,faults learned runner records soak soak_ovens soak_process \
		soak_switch fuzz_saved fuzz_link) build/fast-math/faults \
		build/traced/interrupts build/linked/polling build/linked/flush build/root32 build/root64 \
		build/quotient
	build/checked/faults
	build/checked/learned
	build/checked/runner
	build/checked/records
	build/fast-math/faults
	build/traced/interrupts
	build/linked/polling
	build/linked/flush
	build/root32 && build/root64
	build/quotient
	build/checked/soak 2e5
	build/checked/soak_ovens 2e5
	build/checked/soak_process 1e6
	build/checked/soak_switch 1e6
	build/checked/fuzz_saved 20000
	build/checked/fuzz_link 5000

soak: build/quick/soak build/quick/soak_ovens build/quick/soak_process build/quick/soak_switch
	build/quick/soak 1e8
	build/quick/soak_ovens 1e8
	build/quick/soak_process 1e8
	build/quick/soak_switch 1e8

SECONDS ?= 60
QUIET := -verbosity=0 -print_funcs=0 -print_final_stats=1
fuzz: build/fuzzed/fuzz_saved build/fuzzed/fuzz_link .venv/installed .venv/built
	cd build/fuzzed && ./fuzz_saved -max_total_time=$(SECONDS) -max_len=64 $(QUIET)
	cd build/fuzzed && ./fuzz_link -max_total_time=$(SECONDS) $(QUIET)
	$(BIN)/python tools/fuzz_logs.py --seconds $(SECONDS)

# The C tests, and the Python tests of the core on an instrumented copy of the package.
coverage: .venv/with-test .venv/with-lint $(addprefix build/covered/,faults runner records soak soak_switch fuzz_saved)
	rm -rf build/covered/python build/covered/*.gcda
	cd build/covered && ./faults && ./runner && ./records && ./soak 2e5 && ./soak_switch 1e6 && \
		./fuzz_saved 20000
	PYBINID_COVERAGE=1 $(BIN)/python setup.py --quiet build --build-lib build/covered/python \
		--build-temp build/covered/python/objects
	cd build/covered/python && ../../../$(BIN)/python -m pytest -q -n $(JOBS) -o pythonpath= \
		../../../tests/core ../../../tests/switch
	$(BIN)/gcovr --root . --filter csrc/ --txt-metric branch --fail-under-branch 95 \
		--merge-mode-functions separate --gcov-ignore-parse-errors all --txt - build/covered
