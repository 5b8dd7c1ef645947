/* What was learned, apart from the settings. It is in the user's units, so that it fits any
 * settings for the same plant. */
#include "fields.h"
#include "setup.h"

static void learned_walk(binid_codec_ *codec, void *object) {
    process *const c = (process *)object;
    const model *const m = &c->model;
    observer *const o = &c->as.observer;
    guard *const g = &c->floor.guard;
    const real dt = c->config.dt, span = c->terms.span;
    real gain = span * m->gain, lag = dt * m->lag, second_lag = dt * m->second_lag;
    real dead_time = dt * m->dead_time, tested = dt * (real)g->tested;
    real leak = has_model(c) ? o->leak : 1, excess = c->restrained ? o->unchecked - o->level : 0;
    bool sound = m->sound, restrained = c->restrained;

    gain = walk_as(codec, &gain, ANY);
    if (gain != 0 && codec->status == BINID_OK &&
        !within((c->terms.full > 0 ? gain : -gain) / span, LEAST_GAIN, MOST_GAIN)) {
        codec->status = BINID_MISMATCH; /* It drives the other way, so it is another plant. */
    }
    walk_real(codec, &lag, 0, LARGEST);
    walk_real(codec, &second_lag, 0, LARGEST);
    walk_real(codec, &dead_time, 0, LARGEST);
    walk_as(codec, &leak, LEAK);
    binid_codec_flag_(codec, &sound);
    binid_codec_flag_(codec, &restrained);
    walk_as(codec, &excess, ANY);
    walk_real(codec, &tested, 0, LARGEST);
    walk_verdict(codec, g);
    if (!codec->loading) {
        return;
    }
    g->tested = (uint32_t)smaller(tested / dt, LONGEST_TIME);
    g->waiting = true;
    if (gain != 0) {
        take_model(c, gain, lag, second_lag, dead_time, leak);
        c->model.sound = sound;
        c->restrained = restrained;
        if (restrained) { /* The switch was suspect, and the output may be far past it. */
            observer_start(o, m, &c->terms, c->terms.threshold, leak, 0);
            o->unchecked += clamp(excess, 0, MOST_LEVEL);
            o->proof = m->response;
            c->placed = true;
        }
    }
}

binid_status NAME(process_save_learned)(const process *c, uint8_t *bytes, size_t capacity,
                                        size_t *size) {
    return is_zero(&c->terms.span) ? BINID_NOT_READY
                                   : binid_codec_save_(learned_walk, c, &c->monitor, KIND_LEARNED,
                                                       PRECISION, bytes, capacity, size);
}

binid_status NAME(process_load_learned)(process *c, const uint8_t *bytes, size_t size) {
    return is_zero(&c->terms.span) ? BINID_NOT_READY
                                   : binid_codec_restore_(learned_walk, c, &c->monitor,
                                                          KIND_LEARNED, PRECISION, bytes, size);
}
