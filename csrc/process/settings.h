/* The process controller's settings, apart from its sensor. shared/settings.h explains the table.
 */
#ifndef BINID_PROCESS_SETTINGS_H
#define BINID_PROCESS_SETTINGS_H

/* clang-format off */
#define BINID_PROCESS_SETTINGS_(REAL, WHOLE)                                \
    /*    name          since  default  low    high      type      bytes */ \
    REAL (low,          1,     0,       -1e9,  1e9)                         \
    REAL (high,         1,     0,       -1e9,  1e9)                         \
    REAL (offset,       1,     0,       -1e9,  1e9)                         \
    REAL (dt,           1,     1,       1e-9,  1e9)                         \
    REAL (timeout,      1,     0,       0,     1e16)                        \
    REAL (min_time,     1,     0,       0,     1e16)                        \
    REAL (rate_limit,   1,     0,       0,     1e9)                         \
    REAL (safe_input,   1,     0,       -1e9,  1e9)                         \
    REAL (dip,          1,     0,       0,     1e9)                         \
    REAL (excursion,    1,     0,       0,     1e9)                         \
    REAL (visit,        1,     0,       0,     1e18)                        \
    REAL (gain,         1,     0,       -1e18, 1e18)                        \
    REAL (lag,          1,     0,       0,     1e16)                        \
    REAL (second_lag,   1,     0,       0,     1e16)                        \
    REAL (dead_time,    1,     0,       0,     1e16)                        \
    WHOLE(max_missed,   1,     0,       0,     10000000, uint32_t, 4)       \
    WHOLE(direction,    1,     0,       -1,    1,        int8_t,   1)       \
    WHOLE(visit_beyond, 1,     0,       0,     1,        bool,     1)       \
    WHOLE(keep_model,   1,     0,       0,     1,        bool,     1)       \
    REAL (min_on,       4,     0,       0,     1e16)                        \
    REAL (min_off,      4,     0,       0,     1e16)                        \
    REAL (retry,        4,     0,       0,     1e16)                        \
    WHOLE(starts,       4,     3,       1,     100,      uint8_t,  1)       \
    WHOLE(at_rest,      4,     0,       0,     1,        bool,     1)       \
    WHOLE(hold_on_fault, 4,    0,       0,     1,        bool,     1)
/* clang-format on */

#endif
