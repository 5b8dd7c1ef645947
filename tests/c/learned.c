/* What the process controller has learned, saved apart from its settings. */
#include "binid.h"
#include "slow_plant.h"

static const binid_process_config_f32 usual = {
    .sensor = {50}, .high = 100, .offset = 20, .timeout = 600};
static binid_process_f32 oven;
static uint8_t bytes[BINID_PROCESS_LEARNED_SIZE(float)];
static double first, level; /* Two lags, over a room of `room`. */

/* Returns the highest level. */
static double run(unsigned seconds, unsigned dt, double room, bool stuck) {
    double highest = 0;
    float u = 0;
    for (unsigned k = 0; k < seconds; k++) {
        CHECK(k % dt != 0 || !binid_process_step_f32(&oven, 50, stuck || level < 50, &u));
        first += (room + 0.8 * u - first) / 20;
        level += (first - level) / 200;
        highest = fmax(highest, level);
    }
    return highest;
}

static binid_process_view_f32 view(void) {
    binid_process_view_f32 found;
    CHECK(!binid_process_report_f32(&oven, &found));
    return found;
}

static void save(void) {
    size_t size;
    CHECK(!binid_process_save_learned_f32(&oven, bytes, sizeof bytes, &size) &&
          size == sizeof bytes);
}

static void start_again(const binid_process_config_f32 *config) {
    CHECK(!binid_process_init_f32(&oven, config));
    CHECK(!binid_process_load_learned_f32(&oven, bytes, sizeof bytes));
}

static void learn(double room) {
    first = level = room;
    CHECK(!binid_process_init_f32(&oven, &usual));
    run(6000, 1, room, false);
    CHECK(view().settled);
    save();
}

static void it_fits_other_settings(void) {
    binid_process_config_f32 other = usual;
    learn(20);
    const binid_process_view_f32 before = view();
    other.dt = 2, other.high = 90, other.min_on = 4, other.timeout = 900;
    start_again(&other);
    CHECK(fabs(view().gain / before.gain - 1) < 1e-5 && fabs(view().lag / before.lag - 1) < 1e-5);
    CHECK(fabs(view().mean_load - before.mean_load) < 1e-3 && !view().settled);
    run(3000, 2, 20, false);
    CHECK(view().settled && fabs(level - 50) < 1);
}

static void a_model_from_a_warmer_room_brings_no_fault(void) {
    learn(38);
    first = level = 10;
    start_again(&usual);
    run(6000, 1, 10, false);
    CHECK(view().phase == BINID_HOLDING && fabs(level - 50) < 1);
}

static void resets_hide_no_stuck_switch(bool has_model) {
    double highest = 0;
    learn(20);
    CHECK(has_model || !binid_process_init_f32(&oven, &usual));
    for (unsigned reset = 0; reset < 8; reset++) {
        highest = fmax(highest, run(300, 1, 20, true));
        save();
        start_again(&usual);
    }
    CHECK(view().phase == BINID_FAULT && (!has_model || highest < 70));
}

static void what_does_not_fit_changes_nothing(void) {
    binid_process_config_f32 cooler = usual;
    learn(20);
    cooler.offset = 80;
    CHECK(!binid_process_init_f32(&oven, &cooler));
    CHECK(binid_process_load_learned_f32(&oven, bytes, sizeof bytes) == BINID_MISMATCH);
    CHECK(binid_process_restore_f32(&oven, bytes, sizeof bytes) == BINID_MISMATCH);
    CHECK(!binid_process_init_f32(&oven, &usual));
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] ^= 4u;
        CHECK(binid_process_load_learned_f32(&oven, bytes, sizeof bytes) != BINID_OK);
        bytes[i] ^= 4u;
        CHECK(binid_process_load_learned_f32(&oven, bytes, i) == BINID_DAMAGED);
    }
    CHECK(view().gain == 0);
}

static void without_the_learner_a_model_stays(void) {
    static uint8_t learning[BINID_PROCESS_SAVED_SIZE(float)];
    binid_process_config_f32 given = usual;
    size_t size;
    given.gain = 0.8f, given.lag = 200;
    CHECK(!binid_process_init_f32(&oven, &given));
    binid_process_relearn_f32(&oven);
    CHECK(!binid_process_save_f32(&oven, learning, sizeof learning, &size));
    CHECK(!binid_process_init_given_f32(&oven, &given));
    CHECK(binid_process_restore_f32(&oven, learning, size) != BINID_OK);
    binid_process_relearn_f32(&oven);
    run(3000, 1, 20, false);
    CHECK(view().lag == 200 && fabs(level - 50) < 1);
}

/* As the first version was written: a gain of 0.5, a lag of 100, and a leak of 1.5. */
static void version_1_opens(void) {
    static const char stored[] =
        "\x42\x4e\x49\x44\x01\x00\x06\x01\x36\x00\x00\x00\x00\x00\x00\x3f\x00\x00\xc8\x42\x00\x00"
        "\x00\x00\x00\x00\x00\x00\x00\x00\xc0\x3f\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"
        "\x00\x00\x00\x00\x01\x01\xaa\xb4\x27\x8d";
    CHECK(!binid_process_init_f32(&oven, &usual));
    CHECK(!binid_process_load_learned_f32(&oven, (const uint8_t *)stored, sizeof stored - 1));
    CHECK(fabs(view().gain - 0.5) < 1e-6 && view().lag == 100 && view().mean_load == -15);
}

int main(void) {
    it_fits_other_settings();
    a_model_from_a_warmer_room_brings_no_fault();
    resets_hide_no_stuck_switch(true);
    resets_hide_no_stuck_switch(false);
    what_does_not_fit_changes_nothing();
    without_the_learner_a_model_stays();
    version_1_opens();
    puts("ok");
    return 0;
}
