/* A noise shape from the user's table of its CDF. */
#include "../shared/codec.h"
#include "../shared/real.h"

#define NARROWEST_TABLE R(1e-6) /* Sigmas. Narrower cells would overflow a position in them. */

binid_status NAME(noise_tabulate)(NAME(noise) * noise, const real *cdf, size_t count, real low,
                                  real high, real *cells, size_t cells_length) {
    if (cdf == NULL || count < 2u || count > BINID_MAX_TABLE || !bounded(low, MAX_SIGNAL) ||
        !within(high, low, MAX_SIGNAL) || high - low < NARROWEST_TABLE) {
        return BINID_BAD_SENSOR;
    }
    for (size_t i = 0u; i < count; i++) {
        if (!within(cdf[i], i > 0u ? cdf[i - 1u] : 0, 1)) {
            return BINID_BAD_SENSOR;
        }
    }
    if (cdf[count - 1u] <= cdf[0]) {
        return BINID_BAD_SENSOR;
    }
    if (cells == NULL || cells_length < BINID_NOISE_CELLS(count)) {
        return BINID_NO_ROOM;
    }
    for (size_t i = 0u; i + 1u < count; i++) {
        real *const cell = cells + 4u * i;
        cell[0] = cdf[i];
        cell[1] = cdf[i + 1u] - cdf[i];
        cell[2] = cell[3] = 0;
    }
    noise->cells = cells;
    noise->low = low;
    noise->high = high;
    noise->last = cdf[count - 1u];
    noise->count = (uint16_t)(count - 1u);
    noise->terms = 4u;
    noise->shape = SHAPE_TABLE;
    return BINID_OK;
}
