/* The evidence against a model; see rules.h. Included once for each precision. */
struct BINID_NAME_(doubt_) {
    BINID_REAL_ evidence[2]; /* By the bit: that the output is further on that side. */
    uint32_t past_run;       /* Readings in a row that were past the reference, weighted. */
    uint32_t wary;           /* Samples until a disturbance counts as over. */
};
