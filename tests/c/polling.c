/* A main loop that polls a getter sees what an interrupt did, also under link-time optimisation,
 * which would otherwise read once and loop for ever. A timer's signal plays the interrupt. */
#include "subjects.h"

#include <signal.h>
#include <sys/time.h>

static void (*volatile job)(void);
static volatile long ticks;

static void interrupt(int number) {
    (void)number;
    CHECK(++ticks < 20000); /* The loop is hanging. */
    job();
}

static void step_all(void) {
    binid_gradient_step_f32(&gradient_f32, ticks & 2 ? 1 : -1, ticks & 1);
    binid_gradient_step_fixed(&fixed, ticks & 2 ? 8192 : -8192, ticks & 1);
    binid_newton_step_at_f32(&newton_f32, ticks & 2 ? 1 : -1, ticks & 1, 1);
    binid_newton_pause_f32(&newton_f32, ticks > 40);
}

static void control(void) {
    float u;
    for (int k = 0; k < 200; k++) {
        binid_controller_step_at_f32(&controller_f32, 0.5f, k & 1, 0.4f, &u);
    }
}

static void follow_switch(void) {
    for (int k = 0; k < 41; k++) {
        binid_switch_step(&thermostat, ticks & 1);
    }
}

#define POLL(start, work, getter)                                                                  \
    do {                                                                                           \
        const struct itimerval timer = {{0, 200}, {0, 2000}}, off = {{0, 0}, {0, 0}};              \
        context = #getter;                                                                         \
        start, ticks = 0, job = work;                                                              \
        const double first = (double)(getter);                                                     \
        setitimer(ITIMER_REAL, &timer, NULL);                                                      \
        while ((double)(getter) == first) {                                                        \
        }                                                                                          \
        setitimer(ITIMER_REAL, &off, NULL);                                                        \
    } while (0)

static void start_estimators(void) {
    gradient_start_f32(0);
    newton_start_f32(2);
    fixed_start(0);
}

static void start_controller(void) {
    binid_newton_config_f32 informed = newton_configs_f32[0];
    binid_controller_config_f32 steered = controller_config_f32;
    informed.theta0 = (const float[N]){1.2f, -0.5f, 0.4f, 0.2f};
    informed.theta0_weight = 1e4;
    steered.steer = true;
    CHECK(!binid_newton_init_f32(&newton_f32, &informed, newton_workspace_f32,
                                 COUNT(newton_workspace_f32)));
    CHECK(!binid_controller_init_newton_f32(&controller_f32, &steered, &newton_f32,
                                            controller_workspace_f32, P + 1));
}

static float first_of(binid_status (*get)(const binid_newton_f32 *, float *)) {
    float values[N * N];
    return get(&newton_f32, values) == BINID_OK ? values[0] : -1;
}

int main(void) {
    struct sigaction action = {.sa_handler = interrupt};
    sigaction(SIGALRM, &action, NULL);
#define ESTIMATOR_POLL(getter) POLL(start_estimators(), step_all, getter)
    ESTIMATOR_POLL(binid_gradient_prediction_f32(&gradient_f32));
    ESTIMATOR_POLL(binid_gradient_steps_f32(&gradient_f32));
    ESTIMATOR_POLL(binid_gradient_health_f32(&gradient_f32));
    ESTIMATOR_POLL(binid_gradient_prediction_fixed(&fixed));
    ESTIMATOR_POLL(binid_gradient_steps_fixed(&fixed));
    ESTIMATOR_POLL(binid_gradient_health_fixed(&fixed));
    ESTIMATOR_POLL(binid_newton_prediction_f32(&newton_f32));
    ESTIMATOR_POLL(binid_newton_offset_f32(&newton_f32));
    ESTIMATOR_POLL(binid_newton_sigma_f32(&newton_f32));
    ESTIMATOR_POLL(binid_newton_paused_f32(&newton_f32));
    ESTIMATOR_POLL(first_of(binid_newton_theta_f32));
    ESTIMATOR_POLL(first_of(binid_newton_stderr_f32));
    POLL(start_controller(), control, binid_controller_health_f32(&controller_f32));
    POLL(start_controller(), control, binid_controller_input_f32(&controller_f32));
    POLL(start_controller(), control, binid_controller_threshold_f32(&controller_f32));
    POLL(start_controller(), control, binid_controller_load_f32(&controller_f32));
    POLL(switch_start(0), follow_switch, binid_switch_input(&thermostat));
    POLL(switch_start(0), follow_switch, binid_switch_holding_input(&thermostat));
    POLL(switch_start(0), follow_switch, binid_switch_health(&thermostat));
    puts("ok");
    return 0;
}
