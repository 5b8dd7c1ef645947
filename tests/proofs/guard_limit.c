/* guard_limit returns a number within the limits, whatever it is given. Needs REAL_BITS. */
#include "proof.h"

#include "guard/limits.h"

real nondet_real(void);

void prove_guard_limit(void) {
    const real low = nondet_real(), high = nondet_real();
    const real wanted = nondet_real(), last = nondet_real();
    real u;
    limits g; /* Its other fields are arbitrary, the rate limit among them. */
    g.low = low;
    g.high = high;
    ASSUME(low <= high); /* So neither is NaN. */

    u = guard_limit(&g, wanted, last);

    PROVE(u == u, "the input is not NaN");
    PROVE(u >= low, "the input is at least low");
    PROVE(u <= high, "the input is at most high");
    POSSIBLE(wanted != wanted && last != last, "NaN is wanted after NaN");
    POSSIBLE(wanted == real_of(INFINITY_WORD) && u == high && high == 1, "infinity is wanted");
    POSSIBLE(low < last && last < u && u < wanted && wanted < high, "the rate limit acts");
}
