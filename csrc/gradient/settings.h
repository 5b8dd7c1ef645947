/* The gradient estimator's own settings. shared/settings.h explains the table. */
#ifndef BINID_GRADIENT_SETTINGS_H
#define BINID_GRADIENT_SETTINGS_H

/* clang-format off */
#define BINID_GRADIENT_SETTINGS_(REAL, WHOLE)         \
    /*    name         since  default  low    high */ \
    REAL (gain,        1,     0,       1e-18, 1e18)   \
    REAL (gain_offset, 1,     0,       0,     1e18)   \
    REAL (gain_floor,  1,     0,       0,     1e18)
/* clang-format on */

#endif
