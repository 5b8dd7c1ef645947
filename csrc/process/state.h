/* The process controller's layout. Included once for each precision.
 *
 * Times are in ticks. Levels count from the threshold, in spans: rest is near -1, and a positive
 * level is past the switch. A reading is "short" on the side of rest. The fields that are used most
 * come first, where an AVR reaches them with less code. saved.h stores runs of them, so their order
 * is part of the saved format.
 */
#define BINID_PROCESS_FLIPS_ 13 /* In the record: the first rise, and six cycles. */
#define BINID_PROCESS_BINS_ 16  /* Of the delay line, whatever the dead time. */

/* The time from one flip to the next, at rest and at full drive. */
struct BINID_NAME_(stretch_) {
    BINID_REAL_ off, on;
};

/* What only the learning needs; see cycles.h and fit.h. */
struct BINID_NAME_(lesson_) {
    uint8_t flips, cursor, passes;
    bool begun, falling;
    bool maybe_cold, cold; /* The plant may have started from rest; and the fit agrees. */
    bool conclusive;       /* The cycles alone fix the lag. */
    bool closed;           /* The record takes no more flips. */
    BINID_REAL_ guess[5];  /* The parameters at the start of this pass, and the depth of rest. */
    BINID_REAL_ overshoot, period;          /* The longest in the record. */
    BINID_REAL_ evidence;                   /* That the next flip has happened, in readings. */
    struct BINID_NAME_(stretch_) now, mark; /* Since the last flip; and until the likely next. */
    BINID_REAL_ scale[4];                   /* The unit of each parameter's correction. */
    struct BINID_NAME_(stretch_) record[BINID_PROCESS_FLIPS_];
    BINID_REAL_ spread;              /* The variance of a trial's level. */
    BINID_REAL_ squares, misfit;     /* Of this pass's standardised misses; the last pass's mean. */
    BINID_REAL_ safe_lag;            /* The plant is unlikely to be faster. 0: not known. */
    BINID_REAL_ step[4], root[4][4]; /* The correction, and a root of its covariance. */
    BINID_REAL_ trials[5][2];        /* The plant with each parameter nudged, and with none. */
};

/* What only the holding needs; see filter.h, law.h and upkeep.h. */
struct BINID_NAME_(holding_) {
    bool is_short; /* The bit, without its glitches. */
    bool visiting;
    bool lost;     /* The level is unknown until the next reading. */
    bool fresh;    /* The model has yet to find the input that holds the switch. */
    bool lag_sure; /* The record fixed the lag well. */
    bool proven;   /* The model is not new, or has taken the level to the switch. */
    uint8_t wild_arrivals, wild_flips; /* In a row. */
    uint8_t oldest;                    /* The bin that leaves the delay line next. */

    BINID_REAL_ level, load;  /* The level heads for rest + load + the gain times the input. */
    BINID_REAL_ trusted_load; /* The load's confirmed mean, */
    BINID_REAL_ usual_load;   /* and what that was when the model was new. */
    BINID_REAL_ shift;        /* What the level owes to anything that is unconfirmed. */
    BINID_REAL_ absence;      /* The latest aim out of sight, until the next flip; or 0. */
    BINID_REAL_ level_variance, covariance, load_variance;
    BINID_REAL_ gain;                      /* The model's, in spans for each unit of input. */
    BINID_REAL_ pace, response, loop_time; /* These follow from the model. */

    BINID_REAL_ sought;    /* Ticks for which the bit has resisted the loop, */
    BINID_REAL_ usual_run; /* and their mean at the flips. */
    BINID_REAL_ evidence;  /* That the switch has flipped, in readings. */
    BINID_REAL_ weight;    /* The ticks that the trusted load is a mean of. */
    BINID_REAL_ since_flip, since_sight, since_wild, stay, age, overloaded; /* Ticks. */

    BINID_REAL_ arriving; /* The input, after the dead time and the second lag. */
    BINID_REAL_ bump;     /* What remains of the difference at a hand-over. */
    BINID_REAL_ line[BINID_PROCESS_BINS_], sum, filled; /* Mean inputs, and the next one. */
    BINID_REAL_ pending; /* What the level would have gained without those two delays. */
    BINID_REAL_ lag, second_lag, dead_time;             /* The rest of the model, */
    BINID_REAL_ second_pace, bin_width, blur, feedback; /* and of what follows from it. */
    uint8_t bins;
};

struct BINID_NAME_(process) {
    bool learning, manual, handing_over, poor_fit;
    uint8_t retries;  /* Records that were dropped in a row, because no model fitted them. */
    uint8_t relearnt; /* Times that the model was given up. */
    uint16_t flags;
    BINID_REAL_ span;        /* The threshold less the first offset. 0 before init. */
    BINID_REAL_ rest;        /* The present offset, as a level. */
    BINID_REAL_ band, noise; /* Half the hysteresis, and sigma. */
    BINID_REAL_ idle, full;  /* The inputs that drive least and most. */
    BINID_REAL_ u, applied;  /* The latest input, and what the plant got for it. */
    BINID_REAL_ timeout, min_ticks, since_switch; /* min_ticks is 0 for a valve. */
    BINID_REAL_ excursion;
    BINID_REAL_ flip_evidence, flip_doubt; /* See weigh_flip. */
    BINID_REAL_ offset, manual_input;
    binid_guard_ guard; /* Its bit is true for a short reading. */
    struct BINID_NAME_(limits_) limits;
    struct BINID_NAME_(doubt_) doubt;
    BINID_NAME_(process_config) config; /* Its offset stays the first one, which sets the span. */
    binid_monitor_ monitor;
    union {
        struct BINID_NAME_(lesson_) lesson;
        struct BINID_NAME_(holding_) holding;
    } as;
};
