/* The controller's settings. shared/settings.h explains the table. */
#ifndef BINID_CONTROLLER_SETTINGS_H
#define BINID_CONTROLLER_SETTINGS_H

/* clang-format off */
#define BINID_CONTROLLER_SETTINGS_(REAL, WHOLE)                          \
    /*    name        since  default  low   high      type      bytes */ \
    REAL (low,        1,     0,       -1e9, 1e9)                         \
    REAL (high,       1,     0,       -1e9, 1e9)                         \
    REAL (rate_limit, 1,     0,       0,    1e9)                         \
    REAL (safe_input, 1,     0,       -1e9, 1e9)                         \
    REAL (speed,      1,     1,       0.01, 100)                         \
    REAL (probe,      1,     0,       0,    100)                         \
    WHOLE(patience,   1,     500,     1,    10000000, uint32_t, 4)       \
    WHOLE(steer,      1,     0,       0,    1,        bool,     1)       \
    WHOLE(direction,  2,     0,       -1,   1,        int8_t,   1)       \
    WHOLE(max_missed, 2,     0,       0,    10000000, uint32_t, 4)
/* clang-format on */

#endif
