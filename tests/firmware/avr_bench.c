/* An Uno under simavr, with a heater on pin 6 and its switch on pin 2. The UART is standard input
 * and output. A hundred times in each of the heater's lags, its temperature goes to standard error.
 *
 *     avr_bench IMAGE SECONDS [NAME=VALUE ...]
 *
 *     eeprom   a file that is read, if it exists, and written at the end
 *     cut      the power fails as soon as so many bytes of the EEPROM have changed
 *     load     in degrees
 *     lag      in seconds; 1 by default
 *     relay    "zero" or "random": the heater is on the mains, behind a triac that fires so
 *     stuck    1 for a switch that always asks for heat
 *     reset    seconds from one reset to the next
 *     speak    the second from which standard input is read
 *     led      a file for the times at which pin 13 changes
 *     tiny     1 for an ATtiny85 at 1 MHz, with the heater on PB0 and the switch on PB2 */
#include <simavr/avr_eeprom.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SLICE 1e-4 /* Seconds. */
#define MAINS 50.1 /* Hertz, by the board's clock. */
#define SWITCH_PIN 2

/* Degrees, and shares of the lag. */
static const double gain = 75, lags[2] = {0.12, 1.0}, rest = 20, threshold = 50, hysteresis = 0.5;

static char **options;
static avr_t *avr;
static char port;
static int drive_pin, gate, uart_full;
static avr_cycle_count_t counted, gated;
static FILE *led;

static const char *option(const char *name) {
    for (char **word = options; *word != NULL; word++) {
        if (strncmp(*word, name, strlen(name)) == 0 && (*word)[strlen(name)] == '=') {
            return *word + strlen(name) + 1;
        }
    }
    return NULL;
}

static double number(const char *name, double usual) {
    return option(name) ? atof(option(name)) : usual;
}

static void count_gate(void) {
    gated += gate ? avr->cycle - counted : 0;
    counted = avr->cycle;
}

static void on_pin(avr_irq_t *irq, uint32_t value, void *unused) {
    count_gate();
    gate = value & 1;
}

static void on_led(avr_irq_t *irq, uint32_t value, void *unused) {
    fprintf(led, "%.4f %u\n", (double)avr->cycle / avr->frequency, value & 1);
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
    putchar((int)value);
    fflush(stdout);
}

static void on_flow(avr_irq_t *irq, uint32_t value, void *full) {
    uart_full = full != NULL;
}

static void no_sleep(avr_t *sleeper, avr_cycle_count_t cycles) {
}

static void quiet(avr_t *source, const int level, const char *format, va_list arguments) {
}

static avr_irq_t *uart(int which) {
    return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which);
}

static avr_irq_t *pin(char name, int which) {
    return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(name), which);
}

static void start(const char *image, int tiny) {
    static elf_firmware_t firmware;
    uint32_t flags = 0;
    const int out = dup(1);
    avr_global_logger_set(quiet);
    dup2(open("/dev/null", O_WRONLY), 1); /* The loader talks. */
    if (elf_read_firmware(image, &firmware) != 0) {
        exit(1);
    }
    avr = avr_make_mcu_by_name(tiny ? "attiny85" : "atmega328p");
    avr_init(avr);
    avr->frequency = tiny ? 1000000 : 16000000;
    avr->sleep = no_sleep;
    avr_load_firmware(avr, &firmware);
    fflush(stdout);
    dup2(out, 1);
    avr_extint_set_strict_lvl_trig(avr, 0, 0); /* Or it looks at a low pin 2 in every cycle. */
    port = tiny ? 'B' : 'D';
    drive_pin = tiny ? 0 : 6;
    avr_irq_register_notify(pin(port, drive_pin), on_pin, NULL);
    if (option("led") && (led = fopen(option("led"), "w"))) {
        avr_irq_register_notify(pin('B', 5), on_led, NULL);
    }
    if (!tiny) {
        avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
        avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
        avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, NULL);
        avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, &uart_full);
        fcntl(0, F_SETFL, O_NONBLOCK);
    }
}

/* The share of full power between two times. A triac conducts until the next zero crossing. */
static double power(const char *relay, double from, double to) {
    static long half_cycle;
    static int conducts;
    const int parts = (int)((to - from) / SLICE + 0.5);
    double sum = 0;
    count_gate();
    const double share = (double)gated / avr->frequency / (to - from);
    gated = 0;
    for (int i = 0; relay != NULL && i < parts; i++) {
        const double phase = 2 * MAINS * (from + (to - from) * i / parts);
        if (half_cycle != (long)phase) {
            half_cycle = (long)phase;
            conducts = gate;
        }
        conducts |= relay[0] == 'r' && gate;
        sum += conducts ? 1 - cos(2 * M_PI * phase) : 0;
    }
    return relay != NULL ? sum / parts : share;
}

/* The switch pulls its pin against the pull-up. A reset lets the drive's pin go, to its pull-down.
 */
static void wire(int below) {
    avr_ioport_external_t level = {
        .name = port, .mask = 1 << SWITCH_PIN, .value = below << SWITCH_PIN};
    avr_ioport_state_t state;
    avr_ioctl(avr, AVR_IOCTL_IOPORT_GETSTATE(port), &state);
    if (!(state.ddr >> drive_pin & 1)) {
        avr_raise_irq(pin(port, drive_pin), 0);
    }
    if ((state.pin >> SWITCH_PIN & 1) != below) {
        avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(port), &level);
        avr_raise_irq(pin(port, SWITCH_PIN),
                      !below); /* A level that it has had is not passed on. */
        avr_raise_irq(pin(port, SWITCH_PIN), below);
    }
}

int main(int argc, char **argv) {
    options = argv + 3;
    const double seconds = atof(argv[2]), lag = number("lag", 1), load = number("load", 0);
    const double speak = number("speak", 0), reset = number("reset", INFINITY);
    const int tiny = number("tiny", 0), stuck = number("stuck", 0), cut = number("cut", INT16_MAX);
    const char *const eeprom = option("eeprom"), *const relay = option("relay");
    uint8_t before[1024], now[1024], byte;
    avr_eeprom_desc_t memory = {before, 0, tiny ? 512 : 1024};
    FILE *file = eeprom ? fopen(eeprom, "rb") : NULL;
    double states[2] = {0, 0}, time = 0, next_reset = reset;
    long reports = 0, heard = !tiny; /* 0 at the end of the input. */
    int changed = 0, below = 1;

    if (file == NULL || fread(before, 1, memory.size, file) != memory.size) {
        memset(before, 0xFF, sizeof before);
    }
    start(argv[1], tiny);
    avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &memory);
    memory.ee = now;
    for (long slice = 0; time < seconds && changed < cut; slice++) {
        const double began = time;
        wire(below || stuck);
        while ((time = (double)avr->cycle / avr->frequency) < began + SLICE) {
            if (avr_run(avr) >= cpu_Done) {
                return 1;
            }
        }
        const double step = (time - began) / lag;
        states[0] += (gain * power(relay, began, time) + load - states[0]) * step / lags[0];
        states[1] += (states[0] - states[1]) * step / lags[1];
        below = rest + states[1] <= threshold + (below ? 0.5 : -0.5) * hysteresis;
        if (heard != 0 && time >= speak && !uart_full && (heard = read(0, &byte, 1)) == 1) {
            avr_raise_irq(uart(UART_IRQ_INPUT), byte);
        }
        if (time >= next_reset) {
            avr_reset(avr);
            next_reset += reset;
        }
        if (time >= (reports + 1) * lag / 100) {
            fprintf(stderr, "%.3f\n", rest + states[1]);
            reports++;
        }
        if (eeprom && slice % 10 == 0) {
            avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &memory);
            changed = 0;
            for (uint32_t i = 0; i < memory.size; i++) {
                changed += now[i] != before[i];
            }
        }
    }
    file = eeprom ? fopen(eeprom, "wb") : NULL;
    return file != NULL && (fwrite(now, 1, memory.size, file) != memory.size || fclose(file) != 0);
}
