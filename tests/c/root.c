/* The square root for processors without one must give the bits that a processor's own does. */
#include "shared/root.h"
#include "check.h"

#include <math.h>

int main(void) {
    for (uint32_t i = 0; i < 1000000; i++) {
        const real_word any = (real_word)((uint64_t)random_word() << 32 | random_word()) >> 1;
        const real x = i < 70000 ? (real)(i + 1) : real_of(any);
        if (isnormal(x)) { /* Rounding a double's root to float rounds correctly too. */
            CHECK(root_by_digits(x) == (real)sqrt(x));
        }
    }
    puts("ok");
    return 0;
}
