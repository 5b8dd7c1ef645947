/* What can be read of the switch controller, also while steps interrupt. */
#include "../shared/tuning.h"
#include "workspace.h"

static int32_t untorn(const binid_switch *c, int32_t (*read)(const binid_switch *), int32_t torn) {
    for (unsigned attempt = 0u; attempt < READ_ATTEMPTS; attempt++) {
        const uint16_t before = revision_of(c);
        const int32_t value = read(c);
        if (revision_of(c) == before) {
            return value;
        }
    }
    return torn;
}

static int32_t read_input(const binid_switch *c) {
    return to_counts(c, as_share(c->u));
}

static int32_t read_holding(const binid_switch *c) {
    const uint16_t holding = c->floor.holding;
    return holding > ONE || c->high == 0u ? -1 : (int32_t)to_counts(c, holding);
}

static int32_t read_health(const binid_switch *c) {
    const guard *const g = &c->guard;
    const int32_t blind = g->missed > GRACE ? BINID_UNOBSERVED : 0;
    if (g->fault != NO_FAULT) {
        return blind | (int32_t)BINID_SENSOR_FAULT;
    }
    if (c->floor.pace != 0u || c->manual_input != NO_SHARE) {
        return blind;
    }
    return blind |
           (int32_t)(!g->bit && guard_insists(g, c->timeout) ? BINID_UNREACHABLE : BINID_PROBING);
}

int32_t binid_switch_input(const binid_switch *c) {
    return untorn(c, read_input, INT32_MIN);
}

int32_t binid_switch_holding_input(const binid_switch *c) {
    return untorn(c, read_holding, INT32_MIN);
}

unsigned binid_switch_health(const binid_switch *c) {
    return (unsigned)untorn(c, read_health, BINID_INTERRUPTED);
}
