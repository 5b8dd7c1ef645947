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
    uint16_t p, q, n, delay;
    uint16_t head; /* The oldest entry of the delay line. */
} binid_orders_;

struct binid_gradient_fixed {
    binid_monitor_ monitor;
    uint8_t saturated; /* Windows for which a saturation is still reported. */
    binid_orders_ orders;
    int32_t *records; /* The workspace. */
    const uint16_t *cdf;
    int32_t target[2], next_band[2]; /* By bit. */
    int32_t band;                    /* What hysteresis adds to the next threshold. */
    int32_t table_start;
    uint32_t table_span, table_scale, cells;
    int32_t rate;        /* The leading bits of gain / k. */
    uint32_t rate_holds; /* The count at which `rate` and `shift` change. */
    int shift[2];        /* From g * phi to a step of a, and of b. */
    int guard, sum_shift;
    int32_t sum_half;
    binid_sensor_fixed sensor;
    uint32_t gain_offset, last_k;
    int16_t base_shift[2];
    uint16_t gain;
    int8_t gain_exponent, input_bits, output_bits, theta_bits;
};

#define BINID_REAL_ float
#define BINID_NAME_(name) binid_##name##_f32
#include "../generic/layout.h"
#if BINID_HAS_F64
#define BINID_REAL_ double
#define BINID_NAME_(name) binid_##name##_f64
#include "../generic/layout.h"
#endif

#endif
