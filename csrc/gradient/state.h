/* The gradient estimator's layout. Included once for each precision. */
struct BINID_NAME_(gradient) {
    /* What a step reads comes first, within reach of short load instructions. */
    BINID_REAL_ target[2];            /* By bit: what the CDF is compared with. */
    BINID_REAL_ next_centre[2];       /* By bit: `centre` for the following sample. */
    BINID_REAL_ *theta, *phi, *input; /* In the workspace. See workspace.h. */
    const BINID_REAL_ *cells;         /* The noise's table, and the high word of its length. */
    uint32_t cells_end;
    uint32_t signal_limit;    /* Signals of a smaller magnitude need no further check. */
    uint32_t undelayed_limit; /* The same if there is no delay, and otherwise 0. */
    uint32_t quiet_until;     /* Up to this count, a reading needs only to be counted. */
    binid_monitor_ monitor;
    BINID_REAL_ numerator, k_base; /* The rate is numerator / (count + k_base). */
    BINID_REAL_ next_prediction;   /* But for the next input. See double.h. */
    BINID_REAL_ first_k;           /* gain_offset + 1. */
    BINID_REAL_ k_floor, k_gather; /* Where the rate meets its floor, and gathering begins. */
    BINID_REAL_ scale, centre;     /* Position in the cells = centre - scale * y. */
    BINID_REAL_ plain_centre;      /* With no hysteresis, or after a missed reading. */
    BINID_REAL_ *line;             /* The delay line, in the workspace. */
    BINID_MEMBERS_(BINID_GRADIENT_SETTINGS_)
    BINID_NAME_(sensor) sensor;
    binid_orders_ orders;
    uint8_t diverged_windows; /* For how many more a divergence is reported. */
    bool gathering;           /* See single.h. */
};
