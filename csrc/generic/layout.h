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
    BINID_REAL_ target[2];      /* By bit: what the CDF is compared with. */
    BINID_REAL_ next_centre[2]; /* By bit: `centre` for the following sample. */
    BINID_REAL_ *theta;         /* The workspace. */
    const BINID_REAL_ *cells;
    uint32_t reach; /* No past signal's magnitude has come up to this. */
    uint32_t cells_end;
    uint32_t free_until, gather_until; /* The counts at which the two short paths end. */
    uint32_t count_mask;               /* k = (count & count_mask) + k_base. */
    binid_monitor_ monitor;
    BINID_REAL_ k_base, k_last, k_gather;
    BINID_REAL_ scale, centre; /* Position in the cells = scale * margin + centre. */
    BINID_REAL_ plain_centre;  /* With no hysteresis, or after a missed reading. */
    BINID_REAL_ gain, gain_offset, gain_floor;
    BINID_NAME_(sensor) sensor;
    binid_orders_ orders;
    uint8_t diverged; /* Windows for which a divergence is still reported. */
};

#undef BINID_REAL_
#undef BINID_NAME_
