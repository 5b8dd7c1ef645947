/* The terms of a controller in floating point; see limits.h. Included once for each precision. */
struct BINID_NAME_(limits_) {
    BINID_REAL_ low, high, rate_limit, safe_input;
    BINID_REAL_ rest; /* The input that does not drive the plant. */
    uint32_t max_missed;
    uint8_t trust; /* For guard_test. */
};
