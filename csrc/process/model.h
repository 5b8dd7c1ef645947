/* The plant's model, with y the level and u the input:
 *
 *     lag dy/dt = gain (u, after the dead time and the second lag) - leak (y - rest)
 *
 * The model has a leak of 1. The observer measures the real one, which stands for every lasting
 * load. So the model says how fast the plant moves, and never what input holds it. */
#ifndef BINID_PROCESS_MODEL_H
#define BINID_PROCESS_MODEL_H

#include "workspace.h"

COLD OUTLINE void model_set(model *m, real gain, real lag, real second_lag, real dead_time) {
    m->gain = gain;
    m->lag = larger(as_time(lag), LEAST_LAG);
    m->second_lag = as_time(second_lag);
    m->dead_time = as_time(dead_time);
    m->delay = m->second_lag + m->dead_time;
    m->bin_width = (real)((uint32_t)m->dead_time / BINID_PROCESS_BINS_ + 1u);
    m->bins = (uint8_t)(m->dead_time / m->bin_width);
    m->pace = mean_decay(1 / m->lag) / m->lag;
    m->second_pace = 1 / (1 + positive(m->delay - m->bins * m->bin_width));
    m->response = larger(m->lag + m->delay, LEAST_LOOP);
    m->feedback = clamp(m->lag / larger(LOOP_DELAYS * m->delay, LEAST_LOOP) - 1, 1, MOST_FEEDBACK);
    BINID_ASSERT(m->bins <= BINID_PROCESS_BINS_ && m->pace > 0 && m->pace <= 1);
}

/* Move a level by one tick, under an input that has arrived. `depth` is its height over rest. */
OUTLINE void model_move(const model *m, real *level, real depth, real u, real leak) {
    const real moved = m->pace * m->gain * u - smaller(m->pace * leak, 1) * depth;
    *level = zero_below(as_level(*level + moved), NEGLIGIBLE);
}

/* The input that holds `target`, and `feedback` times what is left of the way there. */
OUTLINE real model_input(const model *m, const terms *t, real leak, real target, real from,
                         real feedback) {
    return (leak * (target - t->rest) + feedback * (target - from)) / m->gain;
}

#endif
