/* The learner: a thermostat that times its cycles, for fit.h. The first is deep if the plant
 * started from rest. If it did not, and the user allows dips, deeper and deeper ones follow the
 * others. */
#ifndef BINID_PROCESS_LEARNER_H
#define BINID_PROCESS_LEARNER_H

#include "fit.h"

/* A cumulative sum tells a flip from chatter and false bits. A reading that does not agree takes
 * `doubt` off the evidence. The flip's likeliest time is where that last began to grow. */
COLD OUTLINE bool flip_found(const terms *t, learner *l, bool agrees, real doubt, real enough) {
    if (is_zero(&l->evidence)) {
        l->mark = positive(length_of(l->now) - R(0.5));
        l->edge = t->threshold + (l->falling ? -t->band : t->band);
    }
    l->evidence = positive(l->evidence + (agrees ? 1 : -doubt));
    return l->evidence >= larger(enough, t->sure_run);
}

/* The second cycle still has the warm-up in it. The four after it are averaged in pairs. */
COLD HELPER void keep_cycle(learner *l) {
    const real since = positive(length_of(l->now) - l->mark);
    const bool is_deep = l->cycles == 0u || l->dips > 0u;
    real *const kept = is_deep ? l->deep : l->cycles < CYCLES - 2u ? l->early : l->late;
    l->now[OFF] = positive(l->now[OFF] - since);
    l->now[END] = l->edge;
    for (uint8_t i = 0u; i < BINID_PROCESS_TIMINGS_; i++) {
        approach(kept + i, l->now[i],
                 is_deep || l->cycles % 2u == 0u || l->cycles < 2u ? 1 : R(0.5));
        l->now[i] = 0;
    }
    l->now[DWELL] = since;
    l->now[BEGINNING] = l->edge;
    l->cycles = (uint8_t)(l->cycles + (l->cycles < CYCLES));
}

/* One tick, in which the plant got the share `duty`. `bit` is whether the reading is short, or
 * negative if there is none. Once it returns LEARNED, `m` is the model. */
COLD static unsigned learn(learner *l, const terms *t, int bit, real duty, model *m) {
    if (!l->begun) {
        l->begun = true;
        l->falling = bit == 0;
        l->maybe_cold = l->maybe_cold && bit != 0;
        l->now[BEGINNING] = t->rest;
    } else {
        add(l->now + ON, duty);
        add(l->now + (!is_zero(&l->now[ON]) ? OFF : DWELL), 1 - duty);
    }
    if (bit < 0) {
        return duty > 0 ? DRIVE : REST;
    }
    if (l->falling) {
        if (!flip_found(t, l, bit != 0, 1, CHATTER * (l->cycles > 0u ? l->deep : l->now)[OFF]) ||
            duty == 1) {
            return REST;
        }
        keep_cycle(l);
        l->falling = false;
        l->evidence = 0;
        if (l->cycles == CYCLES) {
            l->dwell = fit(t, l, m);
            if (is_zero(&l->dwell)) {
                return LEARNED;
            }
            l->maybe_cold = false;
            l->dips++;
        }
    }
    if (is_zero(&l->now[ON]) && l->now[DWELL] < l->dwell) {
        return DIP;
    }
    if (flip_found(t, l, bit == 0, FLIP_DOUBT + 2 * t->false_rate, CHATTER / 4 * l->now[ON])) {
        l->now[RISE] = positive(l->mark - l->now[DWELL]);
        l->now[TOP] = l->edge;
        l->falling = true;
        l->evidence = 0;
    }
    return bit != 0 && !l->falling ? DRIVE : REST;
}

#endif
