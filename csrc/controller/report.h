/* What the controller knows. */
#include "workspace.h"

static real read_field(const controller *c, const real *field) {
    real value = 0;
    if (c->learner != NULL) {
        READ_UNTORN(c->monitor, value = *field);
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
    return c->flags;
}
