/* The gradient estimator's saved state. */
#include "../sensor/saved.h"
#include "../shared/learner.h"
#include "schedule.h"

void NAME(gradient_read_)(binid_codec_ *codec, NAME(gradient_config) * config) {
    binid_codec_read_orders_(codec, &config->p, &config->q, &config->delay);
    read_sensor(codec, &config->sensor);
    gradient_settings_read(codec, config);
    read_box(codec, config->p + config->q, &config->lower, &config->upper, &config->theta0);
}

void NAME(gradient_walk_)(binid_codec_ *codec, void *object) {
    gradient *const e = (gradient *)object;
    const size_t n = ORDER_N(e);
    /* The last bit, where hysteresis makes it matter; otherwise 2. */
    uint8_t last_bit = e->centre == e->plain_centre ? 2 : e->centre == e->next_centre[1];

    binid_codec_orders_(codec, &e->orders);
    same_sensor(codec, &e->sensor);
    gradient_settings_same(codec, e);
    for (size_t i = 0u; i < 2u * n; i++) {
        same_reals(codec, i < n ? &BOUND(e, LOWER, i) : &BOUND(e, UPPER, i - n), 1u);
    }
    same_reals(codec, THETA0(e), n);

    binid_codec_progress_(codec, &e->monitor, &e->orders);
    for (size_t i = 0u; i < n; i++) {
        walk_real(codec, e->theta + i, BOUND(e, LOWER, i), BOUND(e, UPPER, i));
    }
    walk_reals(codec, PHI(e), n, MAX_SIGNAL);
    walk_reals(codec, SINGLE ? CARRY(e) : &e->next_prediction, SINGLE ? n : 1u, MOST_CARRY);
    walk_reals(codec, LINE(e), DELAY(e), MAX_SIGNAL);
    binid_codec_u8_(codec, &last_bit, 2u);
    binid_codec_u8_(codec, &e->diverged_windows, REPORTED_WINDOWS);
    binid_codec_require_(codec, !binid_codec_flag_(codec, &e->gathering) || SINGLE);

    if (codec->loading) {
        e->centre = last_bit == 2u ? e->plain_centre : e->next_centre[last_bit];
        start_schedule(e);
    }
}

binid_status NAME(gradient_save)(const gradient *e, uint8_t *bytes, size_t capacity, size_t *size) {
    return e->theta == NULL ? BINID_NOT_READY
                            : binid_codec_save_(NAME(gradient_walk_), e, &e->monitor, KIND_GRADIENT,
                                                PRECISION, bytes, capacity, size);
}

binid_status NAME(gradient_restore)(gradient *e, const uint8_t *bytes, size_t size) {
    return e->theta == NULL ? BINID_NOT_READY
                            : binid_codec_restore_(NAME(gradient_walk_), e, &e->monitor,
                                                   KIND_GRADIENT, PRECISION, bytes, size);
}
