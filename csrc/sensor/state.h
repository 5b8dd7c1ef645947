/* A CDF as polynomials on equal cells, from `low` to `high`. Included once for each precision. */
struct BINID_NAME_(noise) {
    const BINID_REAL_ *cells;
    BINID_REAL_ low, high;
    BINID_REAL_ last; /* The CDF at `high`. */
    uint16_t count;   /* Of cells. */
    uint8_t terms;    /* Per cell: 4, or 8 for the built-in shapes in double. */
    uint8_t shape;    /* As saved: 0 normal, 1 logistic, 2 Laplace, 3 a table. */
};
