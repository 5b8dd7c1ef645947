/* The floating-point objects, included once per precision by private/layout.h. */

/* A CDF as polynomials on equal cells, from `low` to `high`. */
struct BINID_NAME_(noise) {
    const BINID_REAL_ *cells;
    BINID_REAL_ low, high;
    BINID_REAL_ last; /* The CDF at `high`. */
    uint16_t count;   /* Of cells. */
    uint8_t terms;    /* Per cell: 4, or 8 for the built-in shapes in double. */
    uint8_t shape;    /* As saved: 0 normal, 1 logistic, 2 Laplace, 3 a table. */
};

struct BINID_NAME_(gradient) {
    /* What a step reads comes first, within reach of short load instructions. */
    BINID_REAL_ target[2];            /* By bit: what the CDF is compared with. */
    BINID_REAL_ next_centre[2];       /* By bit: `centre` for the following sample. */
    BINID_REAL_ *theta, *phi, *input; /* In the workspace. See generic/gradient_memory.h. */
    const BINID_REAL_ *cells;
    uint32_t cells_end;
    uint32_t accepted; /* Signals of a smaller magnitude need no further check. */
    uint32_t direct;
    uint32_t quiet_until; /* Up to this count, a reading needs only to be counted. */
    binid_monitor_ monitor;
    BINID_REAL_ numerator, k_base; /* The rate is numerator / (count + k_base). */
    BINID_REAL_ ahead;             /* See gradient_double.h. */
    BINID_REAL_ k_last, k_gather;
    BINID_REAL_ scale, centre; /* Position in the cells = centre - scale * y. */
    BINID_REAL_ plain_centre;  /* With no hysteresis, or after a missed reading. */
    BINID_REAL_ gain, gain_offset, gain_floor;
    BINID_NAME_(sensor) sensor;
    binid_orders_ orders;
    uint8_t diverged; /* Windows for which a divergence is still reported. */
    bool gathering;
};

struct BINID_NAME_(newton) {
    BINID_REAL_ *x; /* The workspace. See generic/newton_memory.h. */
    BINID_REAL_ *places[16];
    const BINID_REAL_ *cells;
    binid_monitor_ monitor;
    binid_orders_ orders;
    uint8_t extras, diverged;
    bool learn_offset, learn_sigma, bounded, paused, testing;
    uint16_t size;
    uint16_t block, slots; /* As configured; slots per reading. */
    uint32_t tick, ticks;  /* Readings into the block, and its length. */
    uint32_t random, cells_end;

    BINID_REAL_ side;               /* Of the last reading: 0.5 below, -0.5 above, 0 unknown. */
    BINID_REAL_ age;                /* Readings taken while the input and the bit varied. */
    BINID_REAL_ sharpness;          /* Below 1, the noise counts as sigma / sharpness. */
    BINID_REAL_ surprise;           /* The evidence on it since the last update. */
    BINID_REAL_ trust;              /* The share of a step that is tried. */
    BINID_REAL_ inflation;          /* What forgetting multiplies D by. */
    BINID_REAL_ stretch;            /* 1 / the radius that poles must stay within. */
    BINID_REAL_ cap;                /* On the elements of D that are in noise units. */
    BINID_REAL_ spread;             /* psi' P psi, smoothed. */
    BINID_REAL_ inverse_s;          /* 1 / sqrt(noise variance + spread). */
    BINID_REAL_ alpha, decrement;   /* 1 + Z' P Z and G' P G, as far as they are summed. */
    BINID_REAL_ weight, weight_sum; /* Of the block worked in, and the one gathered. */
    BINID_REAL_ residual, echo, echo_power; /* The last one; its products with its neighbour. */

    /* Derived from the configuration. */
    BINID_REAL_ input_centre, input_gain, output_centre, output_gain, output_scale, scale_ratio;
    BINID_REAL_ known_r, per_sigma, table_centre, density_scale, false_rate, true_share;
    BINID_REAL_ period, forget_growth, forget_rate, forget_delay, inverse_horizon, draw;

    BINID_NAME_(sensor) sensor;
    BINID_REAL_ offset, forgetting, input_low, input_high, output_low, output_high, theta0_weight;
};

struct BINID_NAME_(controller) {
    const struct BINID_NAME_(learner_) *
        learner; /* How to use the estimator. See generic/plant.h. */
    void *estimator;
    const binid_monitor_ *monitor;
    const BINID_NAME_(sensor) * sensor;
    BINID_REAL_ *state; /* The workspace: the last p values of u / A(z). */
    BINID_NAME_(controller_config) config;
    binid_orders_ orders;
    uint32_t random;
    uint32_t age, maturity; /* Readings since the search ended, and how many make the model ripe. */
    uint32_t turns, flips, run, dwell, stuck, timeout,
        waited;      /* The search: see generic/controller_search.h. */
    uint32_t missed; /* Readings in a row. */
    uint16_t flags;
    bool cornered;    /* Only the load puts the reference out of reach. */
    uint8_t revision; /* Changes with every call that changes anything; not saved. */
    bool searching, started, manual, handing_over, rising, reversed, below, suspect;

    BINID_REAL_ u, threshold; /* Of the sample that the next bit answers. */
    BINID_REAL_ manual_input, bump, probe, gap;
    BINID_REAL_ centre, amplitude, pace; /* The relay, in half ranges; samples for it to cross. */
    BINID_REAL_ load, load_variance, drift, drift_power;
    BINID_REAL_ trusted_load, contradiction;
    BINID_REAL_ side;
};

#undef BINID_REAL_
#undef BINID_NAME_
