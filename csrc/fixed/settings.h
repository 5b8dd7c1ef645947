/* The fixed-point estimator's settings, and its sensor's. shared/settings.h explains the table. */
#ifndef BINID_FIXED_SETTINGS_H
#define BINID_FIXED_SETTINGS_H

/* clang-format off */
#define BINID_FIXED_SENSOR_SETTINGS_(REAL, WHOLE)                               \
    /*    name        since  default  low         high       type      bytes */ \
    WHOLE(threshold,  1,     0,       -MAX_LEVEL, MAX_LEVEL, int32_t,  4)       \
    WHOLE(sigma,      1,     0,       1,          MAX_LEVEL, int32_t,  4)       \
    WHOLE(hysteresis, 1,     0,       0,          MAX_LEVEL, int32_t,  4)       \
    WHOLE(false_rate, 1,     0,       0,          CERTAIN/4, uint16_t, 4)       \
    WHOLE(above,      1,     0,       0,          1,         bool,     1)

#define BINID_FIXED_SETTINGS_(REAL, WHOLE)                                 \
    /*    name           since  default  low    high    type      bytes */ \
    WHOLE(input_bits,    1,     0,       -128,  127,    int8_t,   1)       \
    WHOLE(output_bits,   1,     0,       -128,  127,    int8_t,   1)       \
    WHOLE(theta_bits,    1,     0,       15,    40,     int8_t,   1)       \
    WHOLE(gain_exponent, 1,     0,       -128,  127,    int8_t,   1)       \
    WHOLE(gain,          1,     0,       16384, 32767,  uint16_t, 4)       \
    WHOLE(gain_offset,   1,     0,       0,     LAST_K, uint32_t, 4)       \
    WHOLE(last_k,        1,     LAST_K,  1,     LAST_K, uint32_t, 4)
/* clang-format on */

#endif
