/* The Newton estimator's own settings. shared/settings.h explains the table. */
#ifndef BINID_NEWTON_SETTINGS_H
#define BINID_NEWTON_SETTINGS_H

/* clang-format off */
#define BINID_NEWTON_SETTINGS_(REAL, WHOLE)                              \
    /*    name           since  default  low   high   type      bytes */ \
    WHOLE(block,         1,     1,       1,    65535, uint16_t, 2)       \
    WHOLE(learn_offset,  1,     0,       0,    1,     bool,     1)       \
    REAL (offset,        1,     0,       -1e9, 1e9)                      \
    REAL (forgetting,    1,     1,       0.5,  1)                        \
    REAL (input_low,     1,     0,       -1e9, 1e9)                      \
    REAL (input_high,    1,     0,       -1e9, 1e9)                      \
    REAL (output_low,    1,     0,       -1e9, 1e9)                      \
    REAL (output_high,   1,     0,       -1e9, 1e9)                      \
    REAL (theta0_weight, 1,     0,       0,    1e7)
/* clang-format on */

#endif
