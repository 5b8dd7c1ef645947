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

static void walk_state(binid_codec_ *codec, process *x) {
    walk_switch(codec, &x->floor);
    walk_latest_input(codec, x);
    walk_health(codec, &x->flags, LOOP_FLAGS | BINID_CONVERGING);
    WALK_TABLE(codec, x, supervisor_fields);
    if (walk_which(codec, x)) {
        WALK_TABLE(codec, x, learner_fields);
    } else {
        walk_model(codec, x);
        WALK_TABLE(codec, x, observer_fields);
    }
}

static void process_walk_out(binid_codec_ *codec, void *object) {
    walk_settings(codec, (process *)object);
    walk_state(codec, (process *)object);
}

/* Apart from that, so that a program which only saves does not link the older version. */
static void process_walk_in(binid_codec_ *codec, void *object) {
    process *const c = (process *)object;
    walk_settings(codec, c);
    if (codec->loading) {
        c->terms.rest = level_of(c, c->offset);
        c->restrained = false;
        clear_bytes(&c->model, sizeof c->model);
        clear_bytes(&c->as, sizeof c->as);
    }
    (codec_has(codec, 4u) ? walk_state : walk_version_1)(codec, c);
}

binid_status NAME(process_save)(const process *c, uint8_t *bytes, size_t capacity, size_t *size) {
    return is_zero(&c->terms.span)
               ? BINID_NOT_READY
               : binid_codec_save_(process_walk_out, c, &c->monitor, KIND_PROCESS, PRECISION, bytes,
                                   capacity, size);
}

binid_status NAME(process_restore)(process *c, const uint8_t *bytes, size_t size) {
    return is_zero(&c->terms.span) ? BINID_NOT_READY
                                   : binid_codec_restore_(process_walk_in, c, &c->monitor,
                                                          KIND_PROCESS, PRECISION, bytes, size);
}
