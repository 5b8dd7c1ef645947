/* The sensor's settings, apart from its noise. shared/settings.h explains the table. */
#ifndef BINID_SENSOR_SETTINGS_H
#define BINID_SENSOR_SETTINGS_H

/* clang-format off */
#define BINID_SENSOR_SETTINGS_(REAL, WHOLE)                      \
    /*    name        since  default  low   high  type  bytes */ \
    REAL (threshold,  1,     0,       -1e9, 1e9)                 \
    REAL (sigma,      1,     0,       0,    1e9)                 \
    REAL (hysteresis, 1,     0,       0,    1e9)                 \
    REAL (false_rate, 1,     0,       0,    0.25)                \
    WHOLE(above,      1,     0,       0,    1,    bool, 1)
/* clang-format on */

#endif
