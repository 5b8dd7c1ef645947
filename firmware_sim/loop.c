#include "loop.h"
#include "board.h"

/* A longer period is cut into beats, so that any timer can do it and a lost host is noticed. */
#define LONGEST_BEAT_US UINT32_C(100000)

static plan run;
static uint32_t beats, beat, beat_us; /* Beats in a period, and so far in this one. */
static uint32_t random_state, held;
static value input; /* What the plant is getting, in the driver's own units. */
static row now;

/* The interrupt shares these with the server. */
static volatile uint32_t ticks_left, overruns, rows, periods, silence_us;
static volatile value reference;
static volatile uint8_t state;
static volatile row history[MAX_ROWS];

static bool following_switch(void) {
    return run.driver == BY_DEVICE && device_follows_switch();
}

static void drive(value next) {
    input.word = next.word;
    now.input = run.driver == BY_DEVICE ? device_units(next) : next.real;
    now.threshold = run.driver == BY_DEVICE ? device_threshold() : run.threshold;
    if (following_switch()) {
        now.input = run.levels[0].real * (1.0f - now.input) + run.levels[1].real * now.input;
        now.threshold = run.threshold;
    }
    board_drive(now.input, now.threshold);
}

static value random_level(void) {
    if (held++ % run.hold == 0u) {
        random_state ^= random_state << 13; /* Marsaglia's xorshift. */
        random_state ^= random_state >> 17;
        random_state ^= random_state << 5;
    }
    return run.levels[random_state >> 31];
}

static bool controlling(void) {
    return run.driver == BY_DEVICE && device_controls();
}

static void record(bool missed) {
    volatile row *const slot = history + rows % MAX_ROWS;
    slot->input = now.input;
    slot->threshold = now.threshold;
    slot->bit = now.bit && !missed;
    slot->missed = missed;
    rows++;
}

static void end_run(uint8_t why) {
    ticks_left = 0u;
    state = why;
    board_stop_ticks();
    board_rest();
}

/* The bit answers the input of the period that has just ended, as it does in lock-step. */
static void tick(void) {
    static reading pin;
    value command;
    periods++;
    pin.bit = now.bit = board_comparator();
    record(false);
    command.word = controlling() ? reference.word : input.word;
    if (following_switch()) {
        pin.bit = pin.bit != run.idle_bit;
        command.count = 0;
    }
    if (run.driver == BY_DEVICE) {
        device_step(command, &pin);
    }
    if (--ticks_left == 0u) {
        end_run(RUN_ENDED);
    } else if (run.driver == BY_THERMOSTAT) {
        drive(run.levels[pin.bit]);
    } else {
        drive(controlling() ? device_output() : random_level());
    }
}

void loop_step(value command, const reading *sample) {
    device_step(command, sample);
}

void loop_interrupt(void) {
    if (state != RUN_GOING) {
        return;
    }
    silence_us += beat_us;
    if (run.patience_us != 0u && silence_us > run.patience_us) {
        end_run(RUN_DESERTED);
    } else if (++beat >= beats) {
        beat = 0u;
        tick();
        if (beats == 1u && state == RUN_GOING && board_tick_overran()) {
            overruns++;
            periods++;
            record(true);
        }
    }
}

bool loop_start(const plan *wanted) {
    if (wanted->ticks == 0u || wanted->period_us == 0u || wanted->hold == 0u) {
        return false;
    }
    beats = (wanted->period_us - 1u) / LONGEST_BEAT_US + 1u;
    beat_us = wanted->period_us / beats;
    if (!board_start_ticks(beat_us)) {
        return false;
    }
    for (size_t i = 0u; i < sizeof run; i++) { /* An image has no memcpy. */
        ((volatile uint8_t *)&run)[i] = ((const uint8_t *)wanted)[i];
    }
    beat = held = rows = overruns = silence_us = 0u;
    random_state = UINT32_C(2463534242);
    reference.word = run.levels[0].word;
    ticks_left = run.ticks;
    if (controlling()) {
        (void)device_restart(false); /* The plant has been at rest since any earlier run. */
    }
    drive(controlling()                 ? device_output()
          : run.driver == BY_THERMOSTAT ? run.levels[run.idle_bit]
                                        : random_level());
    board_stop_ticks(); /* It was only a trial: the first period starts now. */
    state = RUN_GOING;
    return board_start_ticks(beat_us);
}

void loop_stop(void) {
    const bool going = state == RUN_GOING;
    state = going ? RUN_STOPPED : state;
    end_run(state);
}

void loop_hear_host(void) {
    silence_us = 0u;
}

bool loop_set_reference(value wanted) {
    reference.word = wanted.word;
    return state == RUN_GOING && controlling() && !following_switch();
}

unsigned loop_state(void) {
    return state;
}

uint32_t loop_ticks_left(void) {
    return ticks_left;
}

uint32_t loop_overruns(void) {
    return overruns;
}

uint32_t loop_rows(void) {
    return rows;
}

uint32_t loop_periods(void) {
    return periods;
}

/* A tick may overwrite the row meanwhile, so its age is checked afterwards. */
bool loop_row(uint32_t number, row *found) {
    const volatile row *const slot = history + number % MAX_ROWS;
    const bool written = number < rows;
    found->input = slot->input;
    found->threshold = slot->threshold;
    found->bit = slot->bit;
    found->missed = slot->missed;
    return written && rows - number <= MAX_ROWS;
}
