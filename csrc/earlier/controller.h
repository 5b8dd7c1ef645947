/* Version 1 of the controller's state, in both directions. It is a part of controller/saved.h. */
#define MOST_FIRST_VARIANCE R(0.25) /* Of the load, in version 1. */
#define FIRST_FLAGS 0xF00u          /* Those that version 1 had. */

/* Version 1 had no guard, and one load. */
static void read_version_1(binid_codec_ *codec, controller *c) {
    guard *const g = &c->guard;
    uint32_t far_run, stuck = 0u;
    bool unused = false;
    real contradiction = 0;
    if (codec->loading) {
        start_watching(c);
    }
    walk_counts(codec, c, &far_run);
    binid_codec_u32_(codec, &stuck, MOST_PATIENCE * c->config.patience);
    walk_times(codec, c, far_run);
    binid_codec_u32_(codec, &g->missed, BLIND_MISSES);
    binid_codec_require_(codec, (binid_codec_u16_(codec, &c->flags, FIRST_FLAGS) & 0xFFu) == 0u);
    binid_codec_flag_(codec, &unused);
    walk_modes(codec, c);
    binid_codec_flag_(codec, &g->bit);
    binid_codec_flag_(codec, &g->suspect);
    walk_levels(codec, c, &c->load_variance);
    walk_real(codec, &contradiction, 0, (real)MOST_DWELL);
    if (!codec->loading) {
        return;
    }
    g->run = c->started && (c->monitor->count != 0u || c->monitor->count_high != 0u);
    g->waiting = g->run == 0u && (c->searching || one_sided(&c->limits));
    g->tested = c->searching ? stuck : (uint32_t)contradiction;
    if ((c->flags & BINID_SENSOR_FAULT) != 0u) {
        guard_raise(g, STUCK);
    }
    c->warm_up = 0u;
    c->stirred = c->maturity;
    c->applied = c->u;
    c->steady_load = c->load;
    c->steady_slope = 1;
    c->steady_variance = c->trim = c->unrest = c->stirred_at = 0;
    c->sign_found = c->resting = false;
    if (one_sided(&c->limits)) { /* Its relay may be far off, and even wrong about the direction. */
        g->tested = c->searching ? 0u : g->tested;
        start_relay(c);
    }
}

/* The evidence against the sensor is left out: version 1 weighed it in another way. */
static void write_version_1(binid_codec_ *codec, controller *c) {
    real load_variance = smaller(c->load_variance, MOST_FIRST_VARIANCE), contradiction = 0;
    uint32_t far_run;
    walk_counts(codec, c, &far_run);
    binid_codec_word_(codec, 0u, 4u);
    walk_times(codec, c, far_run);
    binid_codec_word_(codec, c->guard.missed < BLIND_MISSES ? c->guard.missed : BLIND_MISSES, 4u);
    binid_codec_word_(codec, c->flags & FIRST_FLAGS, 2u);
    binid_codec_word_(codec, 0u, 1u);
    walk_modes(codec, c);
    binid_codec_flag_(codec, &c->guard.bit);
    binid_codec_flag_(codec, &c->guard.suspect);
    walk_levels(codec, c, &load_variance);
    walk_real(codec, &contradiction, 0, 0);
}

static void walk_as_version_1(binid_codec_ *codec, void *object) {
    controller *const c = (controller *)object;
    codec->version = 1u;
    binid_codec_require_(codec, c->config.direction == 0 && c->config.max_missed == 0u);
    walk_front(codec, c);
    write_version_1(codec, c);
    walk_back(codec, c);
}

binid_status NAME(controller_save_first_)(const controller *c, uint8_t *bytes, size_t capacity,
                                          size_t *size) {
    return binid_codec_save_(walk_as_version_1, c, c->monitor, KIND_CONTROLLER, PRECISION, bytes,
                             capacity, size);
}
