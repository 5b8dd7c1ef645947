/* The guard's layout. rules.h says what it does. */
#ifndef BINID_GUARD_STATE_H
#define BINID_GUARD_STATE_H

typedef struct {
    uint32_t missed;  /* Readings in a row that were missed, */
    uint32_t run;     /* and that were like the latest one. */
    uint32_t tested;  /* Ticks of earnest drive in which the bit has stayed suspect. */
    uint8_t recovery; /* What a fault still needs in order to end, in quarter readings. */
    uint8_t fault;
    bool waiting; /* For the first reading. */
    bool bit;     /* The latest reading. Its controller says which side is true. */
    bool suspect; /* The value at which the bit may be stuck. */
} binid_guard_;

#endif
