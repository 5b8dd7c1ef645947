/* Keeps the model true to a plant that changes.
 *
 * At one level a lasting load and a change of the gain look alike. The offset is taken to be right,
 * so a large one goes to the gain. The lags show only when the level travels: the model is learnt
 * again if it keeps missing its arrivals at the switch, or its flips keep coming late.
 */
#ifndef BINID_PROCESS_UPKEEP_H
#define BINID_PROCESS_UPKEEP_H

#include "cycles.h"

/* Out of sight the loop runs on the load's mean. It goes back to that whenever the bit has come
 * back from a disturbance, whose end it could not see. The mean ages, and a visit starts it afresh.
 */
INLINE void note_absence(holding *h, const scene *s) {
    if (h->since_sight == 0 || (s->flipped && h->is_short == (s->aim < 0))) {
        drop_load(h, MEAN_LOAD_VARIANCE);
    }
    tally(&h->since_sight);
    h->proven = true;
    h->weight = positive(h->weight - 2);
    h->absence = s->aim;
}

/* The input that holds the switch stays the same. */
COLD OUTLINE void move_load_to_gain(const process *c, holding *h, real excess) {
    const real drive = -c->rest - h->trusted_load, gain = h->gain * (1 + excess / drive);
    h->overloaded = 0;
    if (smaller(drive, drive + excess) > LEAST_DEPTH &&
        within(absolute(gain), LEAST_GAIN, MOST_GAIN)) {
        h->gain = gain;
        add(&h->load, -excess);
        h->trusted_load = h->usual_load;
    }
}

/* For each flip in sight. Returns whether the model has missed too many. */
COLD HELPER bool keeps_missing(process *c, holding *h, real sought) {
    if (h->absence != 0) {
        const real allowed = larger(WILD_ARRIVAL, ARRIVAL_MISS * absolute(h->absence)) + c->band;
        h->wild_arrivals =
            bounded(h->shift - h->level, allowed) ? 0u : (uint8_t)(h->wild_arrivals + 1u);
        h->absence = 0;
    }
    if (sought > WILD_FLIP * h->response) {
        h->wild_flips =
            h->since_wild > TAME_TIME * h->response ? 1u : (uint8_t)(h->wild_flips + 1u);
        h->since_wild = 0;
    }
    if (h->wild_arrivals >> c->relearnt < (int)WILD_ARRIVALS &&
        h->wild_flips >> c->relearnt < (int)WILD_FLIPS) {
        return false;
    }
    h->wild_arrivals = h->wild_flips = 0u;
    c->relearnt = (uint8_t)(c->relearnt + (c->relearnt < MOST_RELEARNT));
    c->poor_fit = true;
    return true;
}

/* For each reading in sight of the switch. Returns whether the model must be learnt again. */
PART bool model_spent(process *c, holding *h, const scene *s) {
    const real excess = h->trusted_load - h->usual_load;
    h->since_sight = 0;
    if (h->absence == 0) {
        tally(&h->stay);
    }
    if (h->age < SETTLING_TIME * h->response) {
        tally(&h->age);
        h->usual_load = clamp(h->trusted_load, -OVERLOAD, OVERLOAD);
    }
    tally(&h->since_wild);
    tally(&h->overloaded);
    if (bounded(excess, OVERLOAD) || c->config.keep_model) {
        h->overloaded = 0;
    }
    h->proven = h->proven || !h->is_short || c->config.keep_model;
    if (!s->flipped) { /* A new model that never got to the switch is no ground for a fault. */
        return !h->proven && h->sought > PROVING_TIME * h->response;
    }
    if (h->overloaded > OVERLOAD_TIME * h->response) {
        move_load_to_gain(c, h, excess);
    }
    return keeps_missing(c, h, s->sought) && !c->config.keep_model;
}

#endif
