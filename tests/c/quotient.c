/* The fixed-point rate equals the division that it stands for, for every gain and every k. The
 * proofs of the step rest on this. */
#include "binid_gradient_step_fixed.c"
#include "check.h"

int main(void) {
    for (uint32_t gain = 0; gain < 32768; gain++) {
        for (uint32_t top = 128; top < 256; top++) {
            CHECK(quotient(gain, top) == (gain << 7) / top);
        }
    }
    puts("ok");
    return 0;
}
