/* The process controller's layout. Included once for each precision.
 *
 * Times are in ticks. Levels count from the sensor's threshold, in spans: rest is near -1, and a
 * positive level is past that threshold. A reading is "short" on the side of rest. */
#define BINID_PROCESS_TIMINGS_ 7 /* Of a cycle. */
#define BINID_PROCESS_BINS_ 16   /* Of the delay line, whatever the dead time. */

/* What the user has said of the plant, in those units. Every part may read it. */
struct BINID_NAME_(terms_) {
    BINID_REAL_ rest;              /* The present offset. */
    BINID_REAL_ threshold;         /* Where the switch is now, */
    BINID_REAL_ slack;             /* and how far it has moved in the last few ticks. */
    BINID_REAL_ band, noise;       /* Half the hysteresis, and sigma. */
    BINID_REAL_ idle, full, range; /* The inputs that drive least and most, and the step between. */
    BINID_REAL_ feedforward;
    BINID_REAL_ dip, excursion, false_rate;
    BINID_REAL_ sure_run; /* Readings in a row that are no glitch. */
    BINID_REAL_ span;     /* The threshold less the first offset. 0 before init. */
};

/* See model.h. */
struct BINID_NAME_(model_) {
    BINID_REAL_ gain; /* In spans for each unit of input. 0: there is no model. */
    BINID_REAL_ lag, second_lag, dead_time;
    bool sound; /* It explained its record, and that fixed its lag; or it was given. */
    uint8_t bins;
    BINID_REAL_ pace, second_pace, bin_width, delay, response, feedback; /* These follow. */
};

/* See observer.h. */
struct BINID_NAME_(observer_) {
    bool is_short;         /* The bit, without its glitches. */
    bool pushed;           /* The latest such reading corrected the level. */
    uint8_t oldest;        /* The bin that leaves the delay line next. */
    BINID_REAL_ level;     /* As the switch sees it. */
    BINID_REAL_ pending;   /* What it would have gained without the delays. */
    BINID_REAL_ unchecked; /* Where it is going, if the switch has been stuck since it was past. */
    BINID_REAL_ leak;      /* The measured holding input, over the model's. */
    BINID_REAL_ surprise;  /* The corrections, as they fade; */
    BINID_REAL_ miss;      /* and the mean square of that. */
    BINID_REAL_ doubt;     /* The deviation of a level that no cycle has shown yet. */
    BINID_REAL_ credence;  /* That the switch is really past, in readings. */
    BINID_REAL_ unseen;    /* Ticks of this cycle, which began when that was certain; */
    BINID_REAL_ missed;    /* and the sum of its corrections. */
    BINID_REAL_ proof;     /* Ticks for which the model has followed the cycles. */
    BINID_REAL_ arriving;  /* The input, after the dead time and the second lag. */
    BINID_REAL_ sum, filled, line[BINID_PROCESS_BINS_]; /* The next bin, and the mean inputs. */
};

/* See learner.h. Each array holds the timings of a cycle, which workspace.h names. */
struct BINID_NAME_(process_learner_) {
    bool begun, falling;
    bool maybe_cold, at_rest; /* The plant may have started from rest; and the user has said so. */
    uint8_t cycles, dips;
    BINID_REAL_ evidence;   /* That the next flip has happened, in readings; */
    BINID_REAL_ mark, edge; /* and its likely time in the cycle, and level. */
    BINID_REAL_ dwell;      /* That this cycle's dip is to have. */
    BINID_REAL_ now[BINID_PROCESS_TIMINGS_], deep[BINID_PROCESS_TIMINGS_];
    BINID_REAL_ early[BINID_PROCESS_TIMINGS_], late[BINID_PROCESS_TIMINGS_];
};

/* See law.h. */
struct BINID_NAME_(law_) {
    BINID_REAL_ planned; /* The level that the law's own input would have made. */
    BINID_REAL_ depth;   /* That, less rest, as the floor's holding input has it. */
    BINID_REAL_ bump;    /* What remains of the difference at a hand-over. */
};

/* The supervisor; see step.h. */
struct BINID_NAME_(process) {
    bool manual, handing_over;
    bool placed;     /* The observer has been given a level to start from. */
    bool restrained; /* The excursion bounds the drive. */
    bool earnest;    /* The latest input was all that may be given to a bit that calls. */
    uint16_t flags;
    BINID_REAL_ u, applied; /* The latest input, and what the plant got for it. */
    BINID_REAL_ manual_input, offset;
    BINID_REAL_ absent;  /* Ticks away from the switch. */
    BINID_REAL_ to_stay; /* Ticks that a visit has yet to spend there. */
    struct BINID_NAME_(law_) law;
    struct BINID_NAME_(terms_) terms;
    struct BINID_NAME_(model_) model;
    /* Only init names the learner, so that a program which is given its model need not link it. */
    unsigned (*learn)(struct BINID_NAME_(process_learner_) * learner,
                      const struct BINID_NAME_(terms_) * terms, int bit, BINID_REAL_ duty,
                      struct BINID_NAME_(model_) * model);
    binid_switch floor; /* With the guard and the relay. Its bit is true for a short reading. */
    struct BINID_NAME_(limits_) limits;
    BINID_NAME_(process_config) config; /* Its offset stays the first one, which sets the span. */
    binid_monitor_ monitor;
    union {
        struct BINID_NAME_(process_learner_) learner; /* While there is no model. */
        struct BINID_NAME_(observer_) observer;
    } as;
};
