/* The process controller's saved state. It holds the learner or the observer, whichever is in use.
 */
#include "../earlier/process.h"

void NAME(process_read_)(binid_codec_ *codec, process_config *config) {
    sensor_settings_read(codec, &config->sensor);
    config->sensor.noise = NULL; /* It is not used. */
    process_settings_read(codec, config);
}

void NAME(process_read_offset_)(binid_codec_ *codec, process_config *config) {
    config->offset = stored_real(codec, 0);
}

static void walk_observer(binid_codec_ *codec, observer *x) {
    binid_codec_u8_(codec, &x->oldest, BINID_PROCESS_BINS_ - 1u);
    OBSERVER_FIELDS(WALK_FIELD, WALK_FIELDS)
}

static void walk_learner(binid_codec_ *codec, learner *x) {
    LEARNER_FIELDS(WALK_FIELD)
}

static void process_walk(binid_codec_ *codec, void *object) {
    process *const x = (process *)object;
    walk_settings(codec, x);
    if (codec->loading) {
        x->terms.rest = level_of(x, x->offset);
        x->restrained = false;
        clear_bytes(&x->model, sizeof x->model);
        clear_bytes(&x->as, sizeof x->as);
    }
    if (!codec_has(codec, 4u)) {
        walk_version_1(codec, x);
        return;
    }
    binid_switch_walk_(codec, &x->floor);
    walk_latest_input(codec, x);
    walk_health(codec, &x->flags, LOOP_FLAGS | BINID_CONVERGING);
    SUPERVISOR_FIELDS(WALK_FIELD)
    if (walk_which(codec, x)) {
        walk_learner(codec, &x->as.learner);
    } else {
        walk_model(codec, x);
        walk_flag(codec, &x->model.sound);
        walk_flag(codec, &x->restrained);
        walk_observer(codec, &x->as.observer);
    }
}

binid_status NAME(process_save)(const process *c, uint8_t *bytes, size_t capacity, size_t *size) {
    return c->terms.span == 0 ? BINID_NOT_READY
                              : binid_codec_save_(process_walk, c, &c->monitor, KIND_PROCESS,
                                                  PRECISION, bytes, capacity, size);
}

binid_status NAME(process_restore)(process *c, const uint8_t *bytes, size_t size) {
    return c->terms.span == 0 ? BINID_NOT_READY
                              : binid_codec_restore_(process_walk, c, &c->monitor, KIND_PROCESS,
                                                     PRECISION, bytes, size);
}
