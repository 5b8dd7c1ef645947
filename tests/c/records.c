/* The records of both slow controllers, in a store whose power can fail at any byte. */
#include "binid.h"
#include "check.h"

#include <math.h>
#include <string.h>

enum {
    SLOTS = 3,
    ID = 7,
    TIMEOUT = 600,
    HOUR = 3600,
    NEVER = -1
};

static const binid_switch_config switch_settings = {.high = 100, .timeout = TIMEOUT};
static const binid_process_config_f32 process_settings = {
    .sensor = {50}, .high = 100, .offset = 20, .timeout = TIMEOUT};

static uint8_t store[SLOTS][BINID_RECORD_SIZE];
static binid_memory memory;
static binid_switch simple;
static binid_process_f32 process;
static bool is_process, stuck;
static unsigned slot, writes;
static long bytes_left; /* Until the power fails. */
static float own, reference;
static double first, level, room, drive, highest; /* `drive` is in ticks of full drive. */

static void boot(uint32_t id) {
    binid_memory_init(&memory, id, HOUR);
    slot = 0;
    for (unsigned i = 0; i < SLOTS; i++) {
        slot = binid_memory_offer(&memory, store[i]) ? i : slot;
    }
    bytes_left = NEVER;
    CHECK(!binid_process_init_f32(&process, &process_settings));
    CHECK(!binid_switch_init(&simple, &switch_settings));
    if (is_process) {
        reference = binid_process_recall_f32(&process, &memory, own);
    } else {
        binid_switch_recall(&simple, &memory);
    }
}

static void begin(double temperature) {
    memset(store, 0xFF, sizeof store);
    first = level = room = temperature;
    stuck = false, own = 50, drive = highest = 0, writes = 0;
    boot(ID);
}

/* The byte at which the power fails is left as anything. */
static void write_record(void) {
    slot = (slot + 1) % SLOTS;
    writes++;
    for (unsigned i = 0; i < BINID_RECORD_SIZE && bytes_left != 0; i++) {
        bytes_left -= bytes_left > 0;
        store[slot][i] = binid_memory_record(&memory)[i];
        store[slot][i] ^= bytes_left == 0 ? (uint8_t)(1 + random_word() % 255) : 0;
    }
}

static void run(unsigned ticks) {
    for (; ticks != 0 && bytes_left != 0; ticks--) {
        const bool calls = stuck || level < 50;
        float u;
        if (is_process) {
            binid_process_step_f32(&process, reference, calls, &u);
        } else {
            u = binid_switch_step(&simple, calls);
        }
        first += (room + 0.8 * u - first) / 20;
        level += (first - level) / 200;
        drive += u / 100;
        highest = fmax(highest, level);
        if (is_process ? binid_process_remember_f32(&process, &memory, reference)
                       : binid_switch_remember(&simple, &memory)) {
            write_record();
        }
    }
}

static bool shows(unsigned flag) {
    return (is_process ? binid_process_health_f32(&process) : binid_switch_health(&simple)) & flag;
}

static float gain(void) {
    binid_process_view_f32 view;
    CHECK(!binid_process_report_f32(&process, &view));
    return view.gain;
}

static void a_cut_at_any_byte_leaves_the_record_before(void) {
    uint8_t kept[sizeof store], before[BINID_RECORD_SIZE];
    begin(20);
    run(2 * HOUR);
    memcpy(kept, store, sizeof store);
    memcpy(before, binid_memory_record(&memory), sizeof before);
    for (long cut = 1; cut <= (long)BINID_RECORD_SIZE; cut++) {
        memcpy(store, kept, sizeof store);
        for (int again = 0; again < 2 * SLOTS; again++) {
            boot(ID);
            CHECK(memcmp(binid_memory_record(&memory), before, sizeof before) == 0);
            stuck = true, bytes_left = cut;
            run(HOUR);
            CHECK(bytes_left == 0);
        }
    }
    boot(ID);
    CHECK(!is_process || fabs(gain() - 0.8) < 0.1);
}

/* A reset loses at most half of the suspicion that its run saw, and one in four cuts a write. */
static void resets_do_not_hide_a_stuck_switch(unsigned longest, bool worked_once) {
    bool faulted = false;
    begin(20);
    run(worked_once ? 2 * HOUR : 0);
    stuck = true, drive = 0, writes = 0;
    for (int reset = 0; reset < 1000; reset++) {
        bytes_left = random_word() % 4 ? NEVER : (long)(1 + random_word() % 400);
        run(2 + random_word() % longest);
        boot(ID);
        CHECK(shows(BINID_SENSOR_FAULT) || !faulted);
        faulted = shows(BINID_SENSOR_FAULT);
    }
    CHECK(faulted && drive < 3.5 * TIMEOUT && writes < 2 * TIMEOUT);

    stuck = false, level = first = 60; /* A switch that is past has been mended. */
    run(HOUR);
    boot(ID);
    CHECK(!shows(BINID_SENSOR_FAULT));
}

static void resets_do_not_blame_a_sound_switch(void) {
    begin(20);
    for (int reset = 0; reset < 1000; reset++) {
        run(2 + random_word() % 300);
        CHECK(!shows(BINID_SENSOR_FAULT));
        boot(ID);
    }
    CHECK(fabs(level - 50) < 4);
}

static void a_record_of_a_warm_room_serves_a_cold_one(void) {
    begin(32);
    run(11 * HOUR);
    CHECK(writes < 30);
    first = level = room = 20, highest = 0;
    boot(ID);
    for (int minute = 0; minute < 60; minute++) {
        run(60);
        CHECK(!shows(BINID_SENSOR_FAULT));
    }
    CHECK(fabs(level - 50) < 0.5 && highest < 54);
}

static void erasing_forgets_a_fault_and_a_model(void) {
    begin(20);
    run(2 * HOUR);
    stuck = true;
    run(HOUR);
    boot(ID + 1);
    CHECK(!shows(BINID_SENSOR_FAULT));
    boot(ID);
    CHECK(shows(BINID_SENSOR_FAULT));
    binid_memory_erase(&memory);
    CHECK(!binid_process_init_f32(&process, &process_settings));
    CHECK(!binid_switch_init(&simple, &switch_settings));
    run(1);
    boot(ID);
    CHECK(!shows(BINID_SENSOR_FAULT) && gain() == 0);
}

static void the_newest_is_found_when_the_numbers_wrap(void) {
    uint8_t newest[BINID_RECORD_SIZE];
    begin(20);
    for (long i = 0; i < 66000; i++) {
        reference = (float)(30 + i % 19);
        CHECK(binid_process_remember_f32(&process, &memory, reference));
        write_record();
        memcpy(newest, binid_memory_record(&memory), sizeof newest);
        if (i % 32768 < 9 || i % 32768 > 32760) {
            boot(ID);
            CHECK(memcmp(binid_memory_record(&memory), newest, sizeof newest) == 0);
            CHECK(reference == 30 + i % 19);
        }
    }
    own = 47; /* The program was flashed again, with a new set point. */
    boot(ID);
    CHECK(reference == 47);
}

int main(void) {
    for (int kind = 0; kind < 2; kind++) {
        is_process = kind;
        context = is_process ? "process" : "switch";
        a_cut_at_any_byte_leaves_the_record_before();
        for (unsigned longest = 5; longest < 2000; longest *= 4) {
            resets_do_not_hide_a_stuck_switch(longest, false);
            resets_do_not_hide_a_stuck_switch(longest, true);
        }
        resets_do_not_blame_a_sound_switch();
        a_record_of_a_warm_room_serves_a_cold_one();
        erasing_forgets_a_fault_and_a_model();
    }
    the_newest_is_found_when_the_numbers_wrap();
    return 0;
}
