/* The switch controller's settings, apart from its levels. shared/settings.h explains the table. */
#ifndef BINID_SWITCH_SETTINGS_H
#define BINID_SWITCH_SETTINGS_H

/* clang-format off */
#define BINID_SWITCH_SETTINGS_(REAL, WHOLE)                                 \
    /*    name           since  default  low  high      type      bytes */  \
    WHOLE(timeout,       1,     0,       0,   10000000, uint32_t, 4)        \
    WHOLE(min_on,        1,     0,       0,   10000000, uint32_t, 4)        \
    WHOLE(min_off,       1,     0,       0,   10000000, uint32_t, 4)        \
    WHOLE(max_missed,    1,     0,       0,   10000000, uint32_t, 4)        \
    WHOLE(retry,         1,     0,       0,   10000000, uint32_t, 4)        \
    WHOLE(starts,        1,     3,       1,   100,      uint8_t,  1)        \
    WHOLE(hold_on_fault, 1,     0,       0,   1,        bool,     1)
/* clang-format on */

#endif
