/* The runner's ticks, contact and pulses, on a clock that wraps and polls that come unevenly. */
#include "binid.h"
#include "check.h"

#include <math.h>

static const binid_runner_config usual = {
    .period = 1000, .pulse = 500, .settle = 20, .expiry = 2000};
static binid_runner runner;
static uint32_t now;

static void start(uint32_t before_the_wrap) {
    now = 0u - before_the_wrap;
    CHECK(!binid_runner_init(&runner, &usual, now));
}

static binid_turn wait(uint32_t time, bool level) {
    return binid_runner_poll(&runner, now += time, level);
}

static void bad_settings_change_nothing(void) {
    const binid_runner_config bad[] = {
        {0, 500, 20, 2000},    {(1u << 30) + 1, 500, 20, UINT32_MAX},
        {1000, 0, 20, 2000},   {1000, (1u << 20) + 1, 20, 2000},
        {1000, 500, 20, 1000}, {1000, 500, (1u << 30) + 1, 2000},
    };
    start(0);
    binid_runner_drive(&runner, 300);
    for (size_t i = 0; i < COUNT(bad); i++) {
        CHECK(binid_runner_init(&runner, &bad[i], 0) == BINID_BAD_SETTING);
        CHECK(binid_runner_share(&runner) == 300);
    }
}

static void ticks_keep_their_beat_through_the_wrap(void) {
    uint32_t ticks = 0;
    start(500000);
    CHECK(!binid_runner_output(&runner));
    for (uint32_t time = 0, step; time < 1000000; time += step) {
        const binid_turn turn = wait(step = random_word() % 200, true);
        CHECK(turn != BINID_LATE_TICK);
        if (turn == BINID_TICK) {
            binid_runner_drive(&runner, 0);
            ticks++;
        }
        CHECK(ticks == (time + step) / usual.period);
    }
}

/* So a relay that is held for n ticks is held for n periods, less a quarter of one. */
static void a_stall_is_not_made_up_for(void) {
    const uint32_t stalls[] = {1200, 1900, 2000, 60000, 1u << 31, UINT32_MAX};
    for (size_t i = 0; i < COUNT(stalls); i++) {
        uint32_t time = 0;
        start(1000);
        binid_runner_drive(&runner, BINID_FULL_SHARE);
        const bool late = stalls[i] >= usual.expiry;
        CHECK(wait(stalls[i], true) == (late ? BINID_LATE_TICK : BINID_TICK));
        CHECK(binid_runner_output(&runner) == !late);
        for (uint32_t ticks = 1; ticks <= 5; ticks++) {
            binid_turn turn;
            binid_runner_drive(&runner, BINID_FULL_SHARE);
            do {
                time++;
            } while ((turn = wait(1, true)) == BINID_NO_TICK);
            CHECK(turn == BINID_TICK && time >= ticks * usual.period - usual.period / 4);
        }
    }
}

static void a_clock_that_stands_makes_no_tick(void) {
    start(0);
    for (int i = 0; i < 10000; i++) {
        CHECK(wait(0, true) == BINID_NO_TICK);
    }
}

static void a_share_that_is_not_renewed_expires(void) {
    start(100);
    binid_runner_drive(&runner, UINT16_MAX);
    CHECK(binid_runner_share(&runner) == BINID_FULL_SHARE);
    for (uint32_t time = 1; time < 5 * usual.expiry; time++) {
        wait(1, true);
        CHECK(binid_runner_output(&runner) == (time < usual.expiry));
    }
    CHECK(binid_runner_share(&runner) == 0);
}

static void a_bouncing_contact_flips_once(void) {
    start(3000);
    for (int stroke = 0; stroke < 200; stroke++) {
        const bool level = stroke % 2 == 0;
        unsigned flips = 0;
        for (int time = 0; time < 300; time++) {
            const bool was = binid_runner_reading(&runner);
            const bool spike = time >= 100 && time % 50 < 5;
            wait(1, time < 15 ? random_word() >> 31 : level != spike);
            flips += binid_runner_reading(&runner) != was;
        }
        CHECK(flips == 1 && binid_runner_reading(&runner) == level);
    }
}

static void pulses_are_long_and_add_up_to_the_share(void) {
    const uint16_t shares[] = {0, 1, 36, 300, 512, 900, 1023, BINID_FULL_SHARE};
    for (size_t i = 0; i < COUNT(shares); i++) {
        double owed = 0;
        uint32_t length = usual.pulse;
        start(1000000);
        binid_runner_drive(&runner, shares[i]);
        for (int poll = 0; poll < 200000; poll++) {
            const bool on = binid_runner_output(&runner);
            const uint32_t step = random_word() % 30;
            if (wait(step, true) != BINID_NO_TICK) {
                binid_runner_drive(&runner, shares[i]);
            }
            owed += step * ((double)shares[i] / BINID_FULL_SHARE - on);
            length += step;
            CHECK(fabs(owed) < usual.pulse / 2 + 30);
            if (binid_runner_output(&runner) != on) {
                CHECK(length >= usual.pulse);
                length = 0;
            }
        }
    }
}

/* The sanitizers watch for an overflow. */
static void the_longest_times_do_not_overflow(void) {
    const binid_runner_config longest = {1u << 30, 1u << 20, 1u << 30, UINT32_MAX};
    CHECK(!binid_runner_init(&runner, &longest, now));
    for (int poll = 0; poll < 100000; poll++) {
        const uint16_t share = (uint16_t)(1 + random_word() % (BINID_FULL_SHARE - 1));
        const uint32_t time = random_word() >> random_word() % 32;
        binid_runner_drive(&runner, share);
        CHECK(wait(time, random_word() >> 31) != BINID_NO_TICK || time < longest.period);
    }
}

int main(void) {
    bad_settings_change_nothing();
    ticks_keep_their_beat_through_the_wrap();
    a_stall_is_not_made_up_for();
    a_clock_that_stands_makes_no_tick();
    a_share_that_is_not_renewed_expires();
    a_bouncing_contact_flips_once();
    pulses_are_long_and_add_up_to_the_share();
    the_longest_times_do_not_overflow();
    return 0;
}
