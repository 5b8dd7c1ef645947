/* The ticks, the switch's contact, and the pulses of the drive. */
#include "../shared/memory.h"

#define LONGEST_PERIOD (UINT32_C(1) << 30)
#define LONGEST_PULSE (UINT32_C(1) << 20)

binid_status binid_runner_init(binid_runner *r, const binid_runner_config *config, uint32_t now) {
    if (config->period - 1u >= LONGEST_PERIOD || config->pulse - 1u >= LONGEST_PULSE ||
        config->settle > LONGEST_PERIOD || config->expiry <= config->period) {
        return BINID_BAD_SETTING;
    }
    clear_bytes(r, sizeof *r);
    copy_bytes(&r->config, config, sizeof *config);
    r->now = now;
    r->left = config->expiry;
    return BINID_OK;
}

/* Take time off a count. Returns whether that has run out. */
COMMON bool run_down(uint32_t *count, uint32_t time) {
    *count = *count > time ? *count - time : 0u;
    return *count == 0u;
}

PART void hear_contact(binid_runner *r, bool level, uint32_t elapsed) {
    if (level == r->reading) {
        (void)run_down(&r->bounce, elapsed);
    } else if ((r->bounce += elapsed) >= r->config.settle) {
        r->reading = level;
        r->bounce = 0u;
    }
}

/* The drive comes on when half a pulse is owed, and goes off when it is as far ahead. So no pulse
 * and no gap is shorter than `pulse`, and their mean is the share, however the polls fall. */
INLINE void make_pulses(binid_runner *r, uint32_t elapsed) {
    const uint32_t pulse = r->config.pulse;
    const int16_t owed = (int16_t)((int16_t)r->share - (r->on ? (int16_t)BINID_FULL_SHARE : 0));
    r->debt += (int32_t)(elapsed < pulse ? elapsed : pulse) * owed;
    if ((r->on ? -r->debt : r->debt) >= (int32_t)(pulse * (BINID_FULL_SHARE / 2u))) {
        r->on = !r->on;
    }
}

ENTRY void binid_runner_drive(binid_runner *r, uint16_t share) {
    r->share = share < BINID_FULL_SHARE ? share : (uint16_t)BINID_FULL_SHARE;
    r->left = r->config.expiry;
    if (share == 0u || share >= BINID_FULL_SHARE) { /* These wait for no pulse. */
        r->on = share != 0u;
        r->debt = 0;
    }
}

ENTRY binid_turn binid_runner_poll(binid_runner *r, uint32_t now, bool level) {
    const uint32_t period = r->config.period;
    uint32_t elapsed = now - r->now;
    bool late;
    r->now = now;
    if (run_down(&r->left, elapsed)) {
        binid_runner_drive(r, 0u);
        r->expired = true;
    }
    elapsed = elapsed < 2u * LONGEST_PERIOD ? elapsed : 2u * LONGEST_PERIOD; /* So no sum wraps. */
    hear_contact(r, level, elapsed);
    make_pulses(r, elapsed);
    if ((r->age += elapsed) < period) {
        return BINID_NO_TICK;
    }
    r->age -= period;
    if (r->age > period / 4u) { /* Keeping to the old beat would bring the next tick too soon. */
        r->age = 0u;
    }
    late = r->expired;
    r->expired = false;
    return late ? BINID_LATE_TICK : BINID_TICK;
}

bool binid_runner_reading(const binid_runner *r) {
    return r->reading;
}

bool binid_runner_output(const binid_runner *r) {
    return r->on;
}

uint16_t binid_runner_share(const binid_runner *r) {
    return r->share;
}
