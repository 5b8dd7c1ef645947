/* The switch controller, by induction. Init gives the invariant. From any state that has it, any
 * call with any arguments does not overflow, keeps it, and leaves the input within its limits. */
#include "proof.h"

#include "switch/setup.h"
#include "switch/step.h"

static bool share_or_none(uint16_t x) {
    return x <= ONE || x == NO_SHARE;
}

/* A restore checks the same ranges. */
#define INVARIANT(CLAIM, c)                                                                        \
    do {                                                                                           \
        const binid_window_ w = c.floor.as.timing;                                                 \
        const binid_swing_ s = c.floor.as.closing;                                                 \
        CLAIM(c.low < c.high && inside(c.starts, 1, 100) && c.min_on <= 10000000u,                 \
              "the settings are sound");                                                           \
        CLAIM(c.u <= ONE && (!is_relay(&c) || c.u == 0u || c.u == ONE), "the input is a share");   \
        CLAIM(c.feedforward >= -INT16_MAX && c.applied <= ONE && c.safe_input <= ONE &&            \
                  share_or_none(c.manual_input) && share_or_none(c.floor.holding),                 \
              "the other inputs are shares");                                                      \
        CLAIM(c.guard.missed <= MOST_COUNT && c.guard.run <= MOST_COUNT &&                         \
                  c.guard.tested <= MOST_COUNT && c.guard.recovery <= RECOVERY,                    \
              "the guard's counts are bounded");                                                   \
        CLAIM(c.relay.age <= MOST_COUNT && inside(c.relay.owed, -MOST_OWED, MOST_OWED),            \
              "the relay's debt is bounded");                                                      \
        CLAIM(c.floor.pace <= ONE && c.floor.beats <= MOST_BEATS && c.floor.shift <= MOST_SHIFT,   \
              "the strokes are in range");                                                         \
        CLAIM(c.floor.pace != 0u || (w.run <= MOST_COUNT && w.longest[0] <= MOST_COUNT &&          \
                                     w.longest[1] <= MOST_COUNT && w.total[0] <= MOST_COUNT &&     \
                                     w.total[1] <= MOST_COUNT),                                    \
              "the window is bounded");                                                            \
        CLAIM(c.floor.pace == 0u ||                                                                \
                  (inside(s.mean, -FULL_SWING, FULL_SWING) && inside(s.swing, 0, FULL_SWING) &&    \
                   inside(s.lead, -FULL_SWING, FULL_SWING) && s.phase <= OVERDUE * STROKE &&       \
                   s.usual <= ONE && (uint32_t)s.clock >> c.floor.shift == 0u &&                   \
                   s.sum <= (uint32_t)s.clock * ONE),                                              \
              "the law's state is in range");                                                      \
    } while (0)

void prove_switch_step(void) {
    binid_switch c;
    binid_switch_config config;
    const uint16_t counts = (uint16_t)(nondet_uint32() & UINT16_MAX);
    for (size_t i = 0u; i < sizeof c.floor.as.words / sizeof(uint32_t); i++) {
        c.floor.as.words[i] = nondet_uint32();
    }
    config.hold_on_fault = any_bool();
    c.hold_on_fault = any_bool();
    c.floor.calls = any_bool();
    c.guard.waiting = any_bool();
    c.guard.bit = any_bool();
    c.guard.suspect = any_bool();

#if defined(INIT)
    ASSUME(binid_switch_init(&c, &config) == BINID_OK);
    POSSIBLE(c.high == UINT16_MAX && c.safe_input == ONE, "the widest limits");
#else
    INVARIANT(GIVEN, c);
#if defined(TICK)
    {
        const bool was_timing = c.floor.pace == 0u;
        const uint16_t u = any_bool() ? binid_switch_skip(&c) : binid_switch_step(&c, any_bool());
        PROVE(u >= c.low && u <= c.high, "the input keeps its limits");
        POSSIBLE(was_timing && c.floor.pace != 0u && c.floor.shift == MOST_SHIFT, "long strokes");
        POSSIBLE(!was_timing && c.floor.pace == 0u && !guard_holds(&c.guard), "an overdue flip");
        POSSIBLE(u > c.low && u < c.high && c.manual_input == NO_SHARE, "a valve is half open");
    }
#else
    {
        const uint32_t call = nondet_uint32();
        if (call == 0u) {
            binid_switch_applied(&c, counts);
        } else if (call == 1u) {
            binid_switch_feedforward(&c, nondet_int32());
        } else if (call == 2u) {
            binid_switch_manual(&c, counts);
        } else if (call == 3u) {
            binid_switch_automatic(&c);
        } else if (call == 4u) {
            binid_switch_resume(&c);
        } else if (call == 5u) {
            binid_switch_relearn(&c);
        } else {
            (void)binid_switch_configure(&c, &config);
        }
        POSSIBLE(call == 1u && c.feedforward == -INT16_MAX, "the least feedforward");
        POSSIBLE(call == 6u && c.high == config.high && c.low == config.low, "new limits");
    }
#endif
#endif
    INVARIANT(PROVE, c);
}
