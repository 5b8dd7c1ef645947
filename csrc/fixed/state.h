/* The fixed-point estimator's layout. */
struct binid_gradient_fixed {
    binid_monitor_ monitor;
    uint8_t saturated_windows; /* For how many more a saturation is reported. */
    binid_orders_ orders;
    int16_t base_shift[2];          /* `shift`, but for the exponent of k. */
    int32_t *records, *input, *end; /* In the workspace. See workspace.h. */
    int32_t next_sum; /* The next sample's phi . theta, but for its input. See sum.h. */
    const uint16_t *cdf;
    int32_t target[2];    /* By bit: what the CDF is compared with. */
    int32_t next_band[2]; /* By bit: `band` for the following sample. */
    int32_t band;         /* What hysteresis adds to the threshold. */
    int32_t table_start;  /* In 1/16 counts, like table_span. */
    uint32_t table_span, table_scale, cells;
    int32_t rate;          /* The leading bits of gain / k. */
    uint32_t rate_expires; /* The count at which `rate` and `shift` change. */
    int shift[2];          /* From g * phi to a step of a, and of b. */
    int guard_bits;        /* Room for the sum of n terms. */
    int sum_shift;         /* From that sum to output counts, */
    int32_t sum_half;      /* and what rounds it. */
    BINID_MEMBERS_(BINID_FIXED_SETTINGS_)
    binid_sensor_fixed sensor;
};
