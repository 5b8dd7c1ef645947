/* The controller's layout. Included once for each precision. */
struct BINID_NAME_(learner_); /* How to use an estimator. See shared/learner.h. */

struct BINID_NAME_(controller) {
    const struct BINID_NAME_(learner_) * learner;
    void *estimator;
    binid_monitor_ *monitor; /* The estimator's, like the sensor. */
    const BINID_NAME_(sensor) * sensor;
    BINID_REAL_ *history; /* The workspace: the last p values of u / A(z). */
    BINID_NAME_(controller_config) config;
    binid_orders_ orders;
    uint32_t random;
    uint32_t age, maturity; /* Readings since the search ended, and how many end the probing. */
    uint32_t missed_in_a_row;
    uint16_t flags;
    bool started, searching, manual, handing_over;
    bool blocked_by_load; /* Only the load puts the reference out of reach. */
    bool last_below;      /* The latest reading that was not missed. */
    bool suspect_below;   /* The side on which the bit may be stuck. */

    /* The relay; see search.h. Its centre and amplitude are in half ranges of the input. */
    bool rising, reversed;
    uint32_t turns;
    uint32_t flips;          /* Since the last turn, up to 2. */
    uint32_t far_run, dwell; /* Readings in a row on the far side, and how many make it turn. */
    uint32_t stuck_readings;
    uint32_t since_turn, timeout; /* Samples. */
    BINID_REAL_ centre, amplitude;
    BINID_REAL_ crossing_time; /* Samples from a turn to the next flip, on average. */

    /* The law; see step.h. */
    BINID_REAL_ u, threshold; /* Of the sample that the next bit answers. */
    BINID_REAL_ manual_input;
    BINID_REAL_ bump;  /* What remains of the difference at a hand-over. */
    BINID_REAL_ probe; /* From -1 to 1. */
    BINID_REAL_ pole_shrink;

    /* The load and the sensor; see watch.h. */
    BINID_REAL_ load, load_variance;
    BINID_REAL_ lean, lean_variance; /* A fading sum of the load's corrections. */
    BINID_REAL_ trusted_load;        /* The load from before the present suspicion arose. */
    BINID_REAL_ contradiction;       /* The evidence that the bit is stuck. */
    BINID_REAL_ last_side;           /* Of the last reading: 0.5 below, -0.5 above, 0 missed. */
};
