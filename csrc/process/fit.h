/* A model from the times of a few cycles.
 *
 * By the time of a flip the delays have done their work, and only the slow lag is still moving. So
 * a cycle's two flips give two equations, with e^(rate delay) as a factor in both:
 *
 *     reach e^(rate delay) = (reach - top) e^(rate rise) + start e^(-rate dwell)
 *     end e^(rate (on + off)) = reach e^(rate (delay + on)) - (reach - top) e^(rate rise)
 *
 * Levels count from rest, and the reach is the steady rise at full drive. For any rate, they give
 * the reach and the delay. The right rate gives a shallow cycle the same reach as a deep one.
 * Shallow cycles cannot give the rate alone, since a warm start looks like a fast plant. But they
 * feel all of a dead time and little of a second lag, which splits the delay. */
#ifndef BINID_PROCESS_FIT_H
#define BINID_PROCESS_FIT_H

#include "model.h"

COLD OUTLINE real length_of(const real *cycle) {
    return cycle[DWELL] + cycle[ON] + cycle[OFF];
}

/* What is left of a cycle's start when the drive comes on. */
INLINE real left_of(const real *cycle, real rate, real rest) {
    return (cycle[BEGINNING] - rest) * decay(rate * cycle[DWELL]);
}

COLD OUTLINE real reach_of(const real *cycle, real rate, real rest) {
    const real fall = (cycle[END] - rest) / larger(decay(rate * cycle[OFF]), NEGLIGIBLE);
    const real on = rate * larger(cycle[ON], R(0.5));
    return cycle[TOP] - rest +
           (fall - left_of(cycle, rate, rest)) * decay(rate * cycle[RISE]) / (on * mean_decay(on));
}

/* It is negative if the hysteresis was crossed faster than this rate allows. */
COLD OUTLINE real delay_of(const real *cycle, real rate, real rest) {
    const real reach = reach_of(cycle, rate, rest), kept = decay(rate * cycle[RISE]);
    const real gained = reach - cycle[TOP] + rest + kept * left_of(cycle, rate, rest);
    const real sum = gained + reach * kept;
    return sum > 0 ? 2 * (gained - reach * kept) / sum / rate : -1; /* About the logarithm. */
}

/* By bisection. Beyond the first upper end, the deep cycle's reach would grow again. */
COLD HELPER real rate_of(const learner *l, real rest) {
    const real quarter = larger(l->deep[ON], 1) / 4;
    real step = R(0.5) / larger(l->deep[OFF] - 3 * quarter, quarter), rate = step;
    for (uint8_t i = 0u; i < HALVINGS; i++) {
        step *= R(0.5);
        add(&rate, reach_of(l->deep, rate, rest) > reach_of(l->late, rate, rest) ? step : -step);
    }
    return rate;
}

/* The plant's rest is where the least input holds it. */
INLINE real rest_of(const terms *t, real depth, real duty) {
    const real least = t->idle / t->range;
    return t->rest + depth * least / (least + duty);
}

/* Returns the ticks of a dip that would show more of the lag; or 0, and then `m` is the model.
 *
 * A first rise that was short beside the cycles may have been a warm start, and so only bounds the
 * lag. So does a dip that was short. A second mass shows in a duty that is still falling, or in a
 * hysteresis that is crossed too fast. A poor model takes no more than its duty from the cycles. */
COLD HELPER real fit(const terms *t, const learner *l, model *m) {
    const real period = length_of(l->late), duty = larger(l->late[ON], R(0.5)) / period;
    const real depth = larger(l->late[TOP] - t->band - t->rest, LEAST_DEPTH),
               rest = rest_of(t, depth, duty);
    const real dwell = l->dips > 0u ? l->deep[DWELL] : 0;
    real rate = rate_of(l, rest), reach, blur, delay = duty * l->late[OFF], felt = delay;
    bool known = l->maybe_cold &&
                 (l->at_rest || (l->deep[RISE] > l->late[RISE] && rate * period < WARM_RATE));
    if (!known) {
        const real most = dwell > 0 ? rate + DIP_BLUR / dwell : smaller(rate, PRIOR_RATE / period);
        const real longer = smaller((t->dip - t->band) / depth / most - delay, 2 * dwell + period);
        if (l->dips < MOST_DIPS && longer > DIP_GROWTH * dwell) {
            return longer;
        }
        known = dwell > period && rate * dwell > DIP_BLUR;
        rate = known ? rate : smaller(most, PRIOR_RATE / period);
    }
    reach = reach_of(l->late, rate, rest);
    blur = reach * (STEADY + R(0.5) / (duty * period)); /* With half a tick of the drive. */
    m->sound = known && delay_of(l->late, rate, rest) > -1 &&
               bounded(reach_of(l->early, rate, rest) - reach, blur) &&
               bounded(reach_of(l->deep, rate, rest) - reach, blur);
    if (m->sound) { /* A shallow cycle feels all of a dead time, but little of a second lag. */
        felt = positive(delay_of(l->late, rate, rest));
        delay = larger(delay_of(l->deep, rate, rest), felt);
        felt = delay > 0 ? felt * felt / delay : 0;
    } else {
        reach = (depth + t->rest - rest) / duty;
    }
    reach = clamp(reach / absolute(t->range), LEAST_GAIN, MOST_GAIN);
    model_set(m, t->full > 0 ? reach : -reach, 1 / rate, delay - felt, felt - R(0.5));
    return 0;
}

#endif
