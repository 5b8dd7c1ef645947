/* What the controller knows. */
#include "workspace.h"

/* A loop may poll a controller that is not ready yet, so look afresh each time. */
INLINE bool ready(const controller *c) {
    BINID_BARRIER();
    return c->learner != NULL;
}

static real read_field(const controller *c, const real *field) {
    real value = 0;
    if (ready(c)) {
        READ_UNTORN(c->monitor, value, *field, not_a_number());
    }
    return value;
}

real NAME(controller_input)(const controller *c) {
    return read_field(c, &c->u);
}

real NAME(controller_threshold)(const controller *c) {
    return read_field(c, &c->threshold);
}

real NAME(controller_load)(const controller *c) {
    return read_field(c, &c->load);
}

unsigned NAME(controller_health)(const controller *c) {
    unsigned health = 0u;
    if (ready(c)) {
        READ_UNTORN(c->monitor, health, c->flags, health | BINID_INTERRUPTED);
    }
    return health;
}
