// The thermostat: its ticks, its records, its LED, and the commands of its serial port.
//
//     set 44.5   changes the set point, and keeps it through a power cut
//     clear      ends a fault
//     erase      forgets all that was learned or set, and starts again
//
// End each with a new line. The answer is "# ok", or "# ?" if nothing was changed.
#include "pins.h"
#include "printer.h"

static binid_memory memory;

#include "controller.h"

// The period, the least pulse, the time for a contact to settle, and the life of an input.
static const binid_runner_config TIMES = {$times};
static const char HEADING[] PROGMEM = $heading;

static uint8_t slot; // Of the newest record.
static bool writing;
static uint16_t health;

static void find_records() {
    uint8_t record[BINID_RECORD_SIZE];
    binid_memory_init(&memory, ${id}ul, ${ticks_an_hour}ul);
    store_begin();
    for (uint8_t i = 0; i != STORE_SLOTS; i++) {
        store_read(store_address(i), record, sizeof record);
        slot = binid_memory_offer(&memory, record) ? i : slot;
    }
    for (uint8_t i = 0; STORE_SLOTS != 0 && i != OLD_SLOTS; i++) {
        store_read(i * BINID_OLD_RECORD_SIZE, record, BINID_OLD_RECORD_SIZE);
        binid_memory_offer_old(&memory, record);
    }
}

static void tick() {
    static uint32_t ticks;
    const bool bit = binid_runner_reading(&runner);
    print_number(ticks++);
    print_byte(',');
    print_input(); // The bit answers this one.
    print_byte(',');
    print_byte('0' + bit);
    end_line();

    drive(step_controller(bit));
    if (controller_health() != health) {
        health = controller_health();
        print_text(PSTR("# health ")); // binid.h has the flags.
        print_number(health);
        end_line();
    }
    if (STORE_SLOTS != 0 && !writing && remember()) {
        slot = slot + 1 != STORE_SLOTS ? slot + 1 : 0;
        writing = true;
    }
}

// A word of up to six letters, as a number.
constexpr uint32_t spelt(const char *word, uint32_t so_far = 0) {
    return *word == 0 ? so_far : spelt(word + 1, so_far << 5 | (*word & 31));
}

static bool obey(uint32_t word) {
    if (word == spelt("clear")) {
        clear_fault();
    } else if (word == spelt("erase")) {
        binid_memory_erase(&memory); // A record that is half written fails its checksum.
        start_controller();
        drive(0);
    } else {
        return word == spelt("set") && take_set_point();
    }
    return true;
}

static void hear(char c) {
    static uint32_t word;
    if (c == '\n' || c == '\r') {
        if (word != 0) {
            print_text(obey(word) ? PSTR("# ok") : PSTR("# ?"));
            end_line();
        }
        word = 0;
        forget_number();
    } else if (!(word == spelt("set") && hear_number(c))) {
        word = c >= 'a' && c <= 'z' && word < spelt("aaaaaa") ? word << 5 | (c & 31) : ~0ul;
    }
}

// It blinks slowly while it learns, is steady while it holds, and flickers on a fault.
static void show_health() {
    const uint16_t time = millis();
    const uint16_t blink = health & BINID_SENSOR_FAULT ? 128 : health & BINID_PROBING ? 1024 : 0;
    static uint8_t last; // Some LEDs are behind a slow bus.
    const uint8_t lit = (time & blink) == 0;
    if (LED_PIN != 255 && lit != last) {
        write_pin(LED_PIN, LED_ACTIVE, lit);
        last = lit;
    }
}

static void begin_appliance() {
    begin_pins();
    if (LED_PIN != 255) {
        pinMode(LED_PIN, OUTPUT);
    }
    port_begin();
    find_records();
    start_controller();
    binid_runner_init(&runner, &TIMES, now());
}

static void run_appliance() {
    const binid_turn turn = poll_pins();
    if (turn == BINID_LATE_TICK) {
        resume_controller();
    }
    if (turn != BINID_NO_TICK) {
        tick();
    }
    if (writing) {
        writing = !store_write(store_address(slot), binid_memory_record(&memory), BINID_RECORD_SIZE);
    }
    const int c = port_get();
    if (c >= 0) {
        hear(c);
    }
    send_printed(HEADING);
    show_health();
}
