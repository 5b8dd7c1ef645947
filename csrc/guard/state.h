/* The guard's layout. Included once for each precision. rules.h says what it does. */
struct BINID_NAME_(guard_) {
    /* Its terms, which follow from its controller's settings. */
    BINID_REAL_ low, high, rate_limit, safe_input;
    BINID_REAL_ rest; /* The input that does not drive the plant. */
    uint32_t max_missed;

    BINID_REAL_ doubt[2]; /* By "below": the evidence that the output is further on that side than
                           * the model says. It is the log of a likelihood ratio. */
    uint32_t missed;      /* Readings in a row that were missed, */
    uint32_t run;         /* that were like the latest one, */
    uint32_t past_run;    /* and that said the output was past the reference, weighted. */
    uint32_t tested;      /* Samples of earnest testing in which the bit has stayed suspect. */
    uint32_t wary;        /* Samples until a disturbance counts as over. */
    uint32_t recovery;    /* What a fault still needs in order to end, in quarter readings. */
    uint8_t fault;
    bool waiting;       /* For the first reading. */
    bool below;         /* The latest reading. */
    bool suspect_below; /* The side on which the bit may be stuck. */
};
