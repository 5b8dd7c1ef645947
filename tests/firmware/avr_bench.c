/* An Uno under simavr, with a heater on pin 6 and its switch on pin 2. The UART is standard input
 * and output. Each 10 ms of its time, the temperature goes to standard error.
 *
 *     avr_bench IMAGE SECONDS [EEPROM LOAD CUT]
 *
 * EEPROM is a file that is read, if it exists, and written at the end. LOAD is in degrees. The
 * power fails as soon as CUT bytes of the EEPROM have changed, unless that is 0. */
#include <simavr/avr_eeprom.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CLOCK 16000000
#define MILLISECOND (CLOCK / 1000)
#define EEPROM_SIZE 1024

/* Degrees at full power, and seconds. */
static const double gain = 75, lags[2] = {0.12, 1.0}, rest = 20, threshold = 50, hysteresis = 0.5;

static avr_t *avr;
static int heating, uart_full;
static avr_cycle_count_t counted, heated;

static void count_heat(void) {
    heated += heating ? avr->cycle - counted : 0;
    counted = avr->cycle;
}

static void on_pin(avr_irq_t *irq, uint32_t value, void *unused) {
    count_heat();
    heating = value & 1;
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
    putchar((int)value);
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

static void start(const char *image) {
    static elf_firmware_t firmware;
    uint32_t flags = 0;
    const int out = dup(1);
    avr_global_logger_set(quiet);
    dup2(open("/dev/null", O_WRONLY), 1); /* The loader talks. */
    if (elf_read_firmware(image, &firmware) != 0) {
        exit(1);
    }
    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr->frequency = CLOCK;
    avr->sleep = no_sleep;
    avr_load_firmware(avr, &firmware);
    fflush(stdout);
    dup2(out, 1);
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_register_notify(uart(UART_IRQ_OUTPUT), on_byte, NULL);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XON), on_flow, NULL);
    avr_irq_register_notify(uart(UART_IRQ_OUT_XOFF), on_flow, &uart_full);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), 6), on_pin, NULL);
    fcntl(0, F_SETFL, O_NONBLOCK);
}

/* A millisecond of the heater. The switch pulls its pin against the pull-up. */
static double heat(double load) {
    static double states[2];
    static int below = 1;
    avr_ioport_external_t level = {.name = 'D', .mask = 1 << 2};
    count_heat();
    states[0] += (gain * (double)heated / MILLISECOND + load - states[0]) * 1e-3 / lags[0];
    states[1] += (states[0] - states[1]) * 1e-3 / lags[1];
    heated = 0;
    below = rest + states[1] <= threshold + (below ? 0.5 : -0.5) * hysteresis;
    level.value = below << 2;
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &level);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), 2), below);
    return rest + states[1];
}

int main(int argc, char **argv) {
    uint8_t before[EEPROM_SIZE], now[EEPROM_SIZE], byte;
    avr_eeprom_desc_t memory = {before, 0, EEPROM_SIZE};
    const int cut = argc > 5 ? atoi(argv[5]) : 0;
    FILE *file = argc > 3 ? fopen(argv[3], "rb") : NULL;
    int changed = 0;
    if (file == NULL || fread(before, 1, EEPROM_SIZE, file) != EEPROM_SIZE) {
        memset(before, 0xFF, EEPROM_SIZE);
    }
    start(argv[1]);
    avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &memory);
    memory.ee = now;
    for (uint64_t ms = 1; ms <= 1000 * atof(argv[2]) && (cut == 0 || changed < cut); ms++) {
        const double temperature = heat(argc > 4 ? atof(argv[4]) : 0);
        while (avr->cycle < ms * MILLISECOND) {
            if (avr_run(avr) >= cpu_Done) {
                return 1;
            }
        }
        for (int i = 0; i < 11 && !uart_full && read(0, &byte, 1) == 1; i++) {
            avr_raise_irq(uart(UART_IRQ_INPUT), byte);
        }
        fflush(stdout);
        if (ms % 10 == 0) {
            fprintf(stderr, "%.3f\n", temperature);
            avr_ioctl(avr, AVR_IOCTL_EEPROM_GET, &memory);
            changed = 0;
            for (int i = 0; i < EEPROM_SIZE; i++) {
                changed += now[i] != before[i];
            }
        }
    }
    file = argc > 3 ? fopen(argv[3], "wb") : NULL;
    return file != NULL && (fwrite(now, 1, EEPROM_SIZE, file) != EEPROM_SIZE || fclose(file) != 0);
}
