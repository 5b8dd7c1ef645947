/* The layouts of the objects that binid.h declares. Nothing here is for use by a program. */
#ifndef BINID_LAYOUT_H
#define BINID_LAYOUT_H

/* Counts samples, and notes whether the bit and the input vary. See monitor.h. */
typedef struct {
    uint32_t count, count_high; /* Readings. */
    uint32_t missed, missed_high;
    uint32_t input;       /* A fingerprint of the input, kept until the input is seen to move. */
    uint8_t seen, before; /* What this window and the last one have shown. */
} binid_monitor_;

typedef struct {
    uint16_t p, q, delay;
    uint16_t head; /* The oldest entry of the delay line. */
} binid_orders_;

#define BINID_REAL_ float
#define BINID_NAME_(name) binid_##name##_f32
#include "../generic/layout.h"
#if BINID_HAS_F64
#define BINID_REAL_ double
#define BINID_NAME_(name) binid_##name##_f64
#include "../generic/layout.h"
#endif

#endif
