/* The Newton estimator's layout. Included once for each precision. */
struct BINID_NAME_(newton) {
    BINID_REAL_ *x;           /* The workspace, which starts with the parameters. */
    BINID_REAL_ *parts[16];   /* The rest of it. See workspace.h. */
    const BINID_REAL_ *cells; /* The noise's table. */
    binid_monitor_ monitor;
    binid_orders_ orders;
    uint8_t extras;           /* Parameters beside a and b: r, c or both. */
    uint8_t diverged_windows; /* For how many more a divergence is reported. */
    bool learn_sigma, has_bounds, paused, testing_candidate;
    bool hinted;          /* A controller has given it a first-order plant to start from. */
    bool scaled_by_bands; /* It learns sigma, and has had a reading with two ends. */
    bool guided;          /* It has several poles, and uses poles.h. */
    bool first_method;    /* See binid_newton_first_method_ in earlier/links.h. */
    uint16_t size;        /* Of x. */
    uint16_t streak;      /* Readings in a row, as far as poles.h needs to know. */
    uint16_t slots_per_reading;
    uint16_t live_columns; /* Of U. The others count as zero, whatever their memory holds. */
    uint32_t block_position, block_length; /* In readings. */
    uint32_t random;
    uint32_t cells_end; /* The high word of the table's length. */

    BINID_REAL_ last_side; /* Of the last reading: 0.5 below, -0.5 above, 0 unknown. */
    BINID_REAL_ last_high; /* The upper end of the last reading between thresholds. */
    BINID_REAL_ lowest_high, highest_low; /* Of all such readings, and of a known offset. */
    BINID_REAL_ age;                      /* Readings taken while the input and the bit varied. */
    BINID_REAL_ sharpness;                /* Below 1, the noise counts as sigma / sharpness. */
    BINID_REAL_ sharpness_evidence;       /* Since the last update. */
    BINID_REAL_ step_share;               /* How much of a block's step is tried. */
    BINID_REAL_ inflation;                /* What forgetting multiplies D by. */
    BINID_REAL_ inverse_radius;           /* Of the circle that poles must stay within. */
    BINID_REAL_ b_variance_cap;           /* On the elements of D that are in noise units. */
    BINID_REAL_ model_variance;           /* psi' P psi, smoothed. */
    BINID_REAL_ inverse_deviation;        /* 1 / sqrt(noise variance + model_variance). */
    BINID_REAL_ alpha, decrement;         /* 1 + Z' P Z and G' P G, as far as they are summed. */
    BINID_REAL_ block_weight, gathered_weight; /* Of the block being worked in, and gathered. */
    BINID_REAL_ last_residual;
    BINID_REAL_ correlation, correlation_variance; /* Of neighbouring residuals, not normalised. */

    BINID_REAL_ input_centre; /* By the configuration, until a controller finds a better one. */

    /* Derived from the configuration. */
    BINID_REAL_ input_gain, output_centre, output_gain, output_scale, scale_ratio;
    BINID_REAL_ known_r, cells_per_sigma, table_centre, density_scale, false_rate, true_share;
    BINID_REAL_ unfloored_false_rate, unfloored_true_share;
    BINID_REAL_ update_interval;      /* block_length, as a real. */
    BINID_REAL_ forgetting_inflation; /* The user's, for one update. */
    BINID_REAL_ early_forgetting, early_forgetting_delay, inverse_horizon, filter_shrink;

    BINID_NAME_(sensor) sensor;
    BINID_MEMBERS_(BINID_NEWTON_SETTINGS_)
};
