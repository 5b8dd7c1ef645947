/* The controller's layout. Included once for each precision. */
struct BINID_NAME_(learner_); /* How to use an estimator. See shared/learner.h. */

struct BINID_NAME_(controller) {
    const struct BINID_NAME_(learner_) * learner;
    void *estimator;
    binid_monitor_ *monitor; /* The estimator's, like the sensor. */
    const BINID_NAME_(sensor) * sensor;
    BINID_REAL_ *history; /* The workspace: the last p values of u / A(z). */
    BINID_NAME_(controller_config) config;
    binid_guard_ guard; /* Its bit is true below the threshold. */
    struct BINID_NAME_(limits_) limits;
    struct BINID_NAME_(doubt_) doubt;
    binid_orders_ orders;
    uint32_t random;
    uint32_t age, maturity; /* Calm readings since the search, and how many end the probing. */
    uint32_t stirred;       /* Samples for which the estimator still learns; see watch.h. */
    BINID_REAL_ stirred_at; /* The reference at which that count was last renewed. */
    uint16_t flags;
    bool started, searching, manual, handing_over;
    int8_t told_direction; /* The gain's sign by the settings, the offset or the bounds; or 0. */
    BINID_REAL_ unrest;    /* The share of recent samples that were disturbed. */

    /* The relay; see search.h. Its centre and amplitude are in half ranges of the input. */
    bool resting;    /* It waits to see on which side the plant rests. */
    bool sign_found; /* That, or a model from the start, has given `reversed`. */
    bool rising, reversed;
    uint32_t warm_up; /* Samples of drive before the first turn. */
    uint32_t turns;
    uint32_t flips;          /* Since the last turn, up to 2. */
    uint32_t far_run, dwell; /* Readings in a row on the far side, and how many make it turn. */
    uint32_t since_turn, timeout; /* Samples. */
    BINID_REAL_ centre, amplitude;
    BINID_REAL_ crossing_time; /* Samples from a turn to the next flip, on average. */

    /* The law; see law.h. */
    BINID_REAL_ u, threshold; /* Of the sample that the next bit answers. */
    BINID_REAL_ applied;      /* What the plant got for that u. */
    BINID_REAL_ trim;         /* Makes up for an actuator that gives other inputs than u. */
    BINID_REAL_ manual_input;
    BINID_REAL_ bump;  /* What remains of the difference at a hand-over. */
    BINID_REAL_ probe; /* From -1 to 1. */
    BINID_REAL_ pole_shrink;

    /* The load; see load.h. Variances are in sigmas squared. */
    BINID_REAL_ load, steady_load; /* The model's error now, and where that is heading. */
    BINID_REAL_ trusted_load;      /* The steady load before the present doubt arose. */
    BINID_REAL_ load_variance;
    BINID_REAL_ steady_slope;        /* Of steady_load against load, */
    BINID_REAL_ steady_variance;     /* and its variance about that line. */
    BINID_REAL_ lean, lean_variance; /* A fading sum of the load's corrections. */
    BINID_REAL_ last_side;           /* Of the last reading: 0.5 below, -0.5 above, 0 missed. */
};
