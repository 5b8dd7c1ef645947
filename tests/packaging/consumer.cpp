// A C++ program that links the core. It exits with 0 if one step matches hand arithmetic.
#include <binid.h>

int main() {
    static float workspace[BINID_GRADIENT_WORKSPACE(0, 1, 0)];
    static binid_gradient_f32 estimator;
    const float lower = -1, upper = 1;
    binid_gradient_config_f32 config = {};
    config.q = 1;
    config.sensor.sigma = 1;
    config.gain = 1;
    config.lower = &lower;
    config.upper = &upper;
    float b = 0;
    binid_gradient_init_f32(&estimator, &config, workspace, sizeof workspace / sizeof(float));
    binid_gradient_step_f32(&estimator, 1, false);
    binid_gradient_theta_f32(&estimator, &b);
    return b > 0.499f && b < 0.501f ? 0 : 1; // b = gain * u * (F(0) - 0)
}
