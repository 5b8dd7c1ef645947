/* CMSIS-DSP's LMS filter over a whole record, in blocks, as its users call it. */
#include "dsp/filtering_functions.h"

#define BLOCK 256u
#define MOST_TAPS 1024u

void lms_run(const float *u, float *wanted, size_t samples, uint16_t n);
void lms_run(const float *u, float *wanted, size_t samples, uint16_t n) {
    static float taps[MOST_TAPS], state[MOST_TAPS + BLOCK], output[BLOCK], error[BLOCK];
    arm_lms_instance_f32 filter;
    arm_lms_init_f32(&filter, n, taps, state, 0.1f / (float)n, BLOCK);
    for (size_t k = 0u; k + BLOCK <= samples; k += BLOCK) {
        arm_lms_f32(&filter, u + k, wanted + k, output, error, BLOCK);
    }
}
