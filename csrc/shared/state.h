/* The parts that the objects' layouts share. binid.h includes this, so every name has its prefix.
 */
#ifndef BINID_SHARED_STATE_H
#define BINID_SHARED_STATE_H

/* Counts samples, and notes whether the bit and the input vary. See monitor.h. */
typedef struct {
    uint32_t count, count_high; /* Readings. */
    uint32_t missed, missed_high;
    uint32_t first_input;      /* A fingerprint of the window's first input. */
    uint8_t seen, seen_before; /* What this window and the last one have shown. */
    uint8_t revision;          /* Counts the changes that are not samples. It is not saved. */
} binid_monitor_;

typedef struct {
    uint16_t p, q, n, delay;
    uint16_t oldest; /* The entry of the delay line that leaves it next. */
} binid_orders_;

/* An object's members for a table of settings; see settings.h. */
#define BINID_MEMBERS_(TABLE) TABLE(BINID_REAL_MEMBER_, BINID_WHOLE_MEMBER_)
#define BINID_REAL_MEMBER_(name, since, initial, low, high) BINID_REAL_ name;
#define BINID_WHOLE_MEMBER_(name, since, initial, low, high, type, bytes) type name;

/* The bytes that a table of settings takes in a saved state. */
#define BINID_SAVED_BYTES_(TABLE, real)                                                            \
    ((0ul TABLE(BINID_ONE_REAL_, BINID_NO_WHOLE_)) *                                               \
     sizeof(real) TABLE(BINID_NO_REAL_, BINID_WHOLE_BYTES_))
#define BINID_ONE_REAL_(name, since, initial, low, high) +1ul
#define BINID_NO_REAL_(name, since, initial, low, high)
#define BINID_NO_WHOLE_(name, since, initial, low, high, type, bytes)
#define BINID_WHOLE_BYTES_(name, since, initial, low, high, type, bytes) +(bytes##ul)

#endif
