/* Bad input is refused, and changes nothing. It is also built with -ffast-math. */
#include "subjects.h"

#define REAL float
#define T(name) name##_f32
#include "faults_real.h"
#define REAL double
#define T(name) name##_f64
#include "faults_real.h"

static snapshot before, after;

static void a_zeroed_object_is_not_ready(const subject *s) {
    double values[N];
    size_t size;
    context = s->name;
    CHECK(s->step(0, 1, NULL, values) == BINID_NOT_READY);
    CHECK(s->step(0, MISSED_BIT, NULL, values) == BINID_NOT_READY);
    CHECK(s->theta(values) == BINID_NOT_READY);
    CHECK(s->save(before.bytes, MOST_SAVED, &size) == BINID_NOT_READY);
    CHECK(s->restore(before.bytes, MOST_SAVED) == BINID_NOT_READY);
    CHECK(s->controls || s->health() == BINID_CONVERGING);
}

static void bad_signals_are_refused(const subject *s) {
    const double bad[] = {NOT_A_NUMBER, INFINITE, -INFINITE, 1e30, -1.01e9};
    double output;
    rig r = rig_start(s);
    rig_run(&r, 100);
    take_snapshot(s, &before);
    for (size_t i = 0; i < COUNT(bad) && !s->saturates; i++) {
        CHECK(s->step(bad[i], 1, NULL, &output) == BINID_BAD_SIGNAL);
        CHECK(s->step(bad[i], MISSED_BIT, NULL, &output) == BINID_BAD_SIGNAL);
        CHECK(s->step(0, 1, &bad[i], &output) == BINID_BAD_SIGNAL);
        CHECK(s->controls || unchanged(s, &before));
    }
}

/* The status is ignored, as it often is in a timer's interrupt. */
static void refused_ticks_end_in_the_safe_input(const subject *s) {
    rig r = rig_start(s);
    double output, last;
    rig_run(&r, 100);
    for (int k = 0; k < 10; k++) { /* A call for drive. */
        last = rig_step(&r, 2, 1);
    }
    CHECK(last != 0 && !(s->health() & BINID_SENSOR_FAULT));
    for (int k = 0; k < 12; k++) { /* The process controller may keep to its excursion. */
        CHECK(s->step(NOT_A_NUMBER, 1, NULL, &output) == BINID_BAD_SIGNAL);
        CHECK(k >= 7 || output == last || (s->is_slow && fabs(output) < fabs(last)));
        CHECK(!(s->health() & BINID_SENSOR_FAULT) == (k < 8));
    }
    CHECK(output == 0);
    r.u = 0;
    rig_run(&r, 40);
    CHECK(!(s->health() & BINID_SENSOR_FAULT));
}

static void extreme_signals_leave_a_sound_state(const subject *s) {
    const double extremes[] = {1e9, -1e9, 1e5, 1e-30, 0, 1};
    rig r = rig_start(s);
    for (int k = 0; k < 6000; k++) {
        const double level = extremes[random_word() % 6];
        double output;
        CHECK(!s->step(extremes[k < 3000 ? k / 500 : (int)(random_word() % 6)], random_word() % 2,
                       k % 2 ? &level : NULL, &output));
        CHECK(fabs(output) <= 1e30);
        check_theta(s);
        if (k % 7 == 0) {
            take_snapshot(s, &before);
            CHECK(!s->restore(before.bytes, before.size));
        }
    }
    CHECK(!s->saturates || s->is_switch || s->health() & BINID_SATURATED);
    (void)r;
}

static void a_masked_port_register_is_a_true_bit(const subject *s) {
    rig_start(s);
    binid_gradient_step_f32(&gradient_f32, 1, 0x20);
    take_snapshot(s, &before);
    rig_start(s);
    binid_gradient_step_f32(&gradient_f32, 1, true);
    CHECK(unchanged(s, &before));
}

static void damaged_states_are_refused(const subject *s) {
    rig r = rig_start(s);
    size_t size;
    rig_run(&r, 50);
    take_snapshot(s, &after);
    rig_run(&r, 50);
    take_snapshot(s, &before);
    CHECK(before.size <= s->saved_bound);
    CHECK(s->restore(NULL, after.size) == BINID_DAMAGED);
    for (size = 0; size < after.size; size++) {
        CHECK(s->restore(after.bytes, size) == BINID_DAMAGED);
    }
    for (size_t bit = 0; bit < 8 * after.size; bit += bit < 96 ? 1 : 5) {
        after.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        CHECK(s->restore(after.bytes, after.size) == BINID_DAMAGED);
        after.bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    CHECK(unchanged(s, &before));
    CHECK(s->save(after.bytes, before.size - 1, &size) == BINID_NO_ROOM && size == before.size);
    CHECK(!s->restore(after.bytes, MOST_SAVED) && unchanged(s, &after)); /* As in a flash page. */
    for (const subject *other = subjects; other != subjects + COUNT(subjects); other++) {
        if (other != s) {
            rig_start(other);
            CHECK(other->restore(after.bytes, after.size) == BINID_MISMATCH);
        }
    }
}

static void fixed_point_refuses_bad_settings(const subject *s) {
    static const uint16_t falling[] = {0, 9, 8}, flat[] = {9, 9, 9};
    static const int32_t huge[N] = {INT32_MIN, 0, 0, 0};
    static const binid_noise_fixed tables[] = {{falling, 3, -256, 256},
                                               {flat, 3, -256, 256},
                                               {falling, 1, -256, 256},
                                               {falling, 2, 256, -256},
                                               {NULL, 2, -256, 256}};
    rig_start(s);
    take_snapshot(s, &before);
#define T(name) name##_fixed
#undef INIT_gradient
#define INIT_gradient(config)                                                                      \
    binid_gradient_init_fixed(&fixed, config, fixed_workspace, COUNT(fixed_workspace))
    for (size_t i = 0; i < COUNT(tables); i++) {
        REFUSES(gradient, fixed_config, sensor.noise, tables + i, BINID_BAD_SENSOR);
    }
    REFUSES(gradient, fixed_config, q, 0, BINID_BAD_ORDER);
    REFUSES(gradient, fixed_config, delay, LAG + 1, BINID_NO_ROOM);
    REFUSES(gradient, fixed_config, sensor.threshold, INT32_MIN, BINID_BAD_SENSOR);
    REFUSES(gradient, fixed_config, sensor.sigma, 0, BINID_BAD_SENSOR);
    REFUSES(gradient, fixed_config, sensor.hysteresis, -1, BINID_BAD_SENSOR);
    REFUSES(gradient, fixed_config, sensor.false_rate, 8193, BINID_BAD_SENSOR);
    REFUSES(gradient, fixed_config, theta_bits, 16, BINID_BAD_SETTING);
    REFUSES(gradient, fixed_config, gain, 32768, BINID_BAD_SETTING);
    REFUSES(gradient, fixed_config, gain_offset, UINT32_MAX, BINID_BAD_SETTING);
    REFUSES(gradient, fixed_config, last_k, UINT32_MAX, BINID_BAD_SETTING);
    REFUSES(gradient, fixed_config, lower, NULL, BINID_BAD_BOUNDS);
    REFUSES(gradient, fixed_config, upper, NULL, BINID_BAD_BOUNDS);
    REFUSES(gradient, fixed_config, lower, huge, BINID_BAD_BOUNDS);
    REFUSES(gradient, fixed_config, upper, huge, BINID_BAD_BOUNDS);
    REFUSES(gradient, fixed_config, theta0, huge, BINID_BAD_BOUNDS);
    CHECK(binid_gradient_init_fixed(&fixed, &fixed_config, NULL, 99) == BINID_NO_ROOM);
}

static void the_process_controller_refuses_bad_settings(const subject *s) {
    const binid_process_config_f32 *const given = process_configs_f32 + 1;
    rig_start(s);
    take_snapshot(s, &before);
#define BLAMED(field, value, status, name)                                                         \
    do {                                                                                           \
        binid_process_config_f32 bad = *given;                                                     \
        bad.field = value;                                                                         \
        CHECK(binid_process_init_f32(&process_f32, &bad) == status);                               \
        CHECK(binid_process_init_given_f32(&process_f32, &bad) == status);                         \
        CHECK(!strcmp(binid_process_bad_setting_f32(&bad), name));                                 \
        CHECK(status == BINID_NO_SCALE ||                                                          \
              binid_process_configure_f32(&process_f32, &bad) != BINID_OK);                        \
        CHECK(status == BINID_NO_SCALE || unchanged(s, &before));                                  \
    } while (0)
#define SPOILED(field, value, status)                                                              \
    BLAMED(field, value, status, status == BINID_BAD_SENSOR ? "sensor" : #field)
    CHECK(binid_process_bad_setting_f32(given) == NULL);
    CHECK(binid_process_init_given_f32(&process_f32, process_configs_f32) == BINID_BAD_SETTING);
    SPOILED(offset, 0.3f, BINID_NO_SCALE);
    SPOILED(offset, (float)NOT_A_NUMBER, BINID_BAD_SETTING);
    SPOILED(sensor.threshold, (float)NOT_A_NUMBER, BINID_BAD_SENSOR);
    SPOILED(sensor.hysteresis, 2, BINID_BAD_SENSOR);
    SPOILED(sensor.false_rate, 0.3f, BINID_BAD_SENSOR);
    SPOILED(high, -4, BINID_BAD_SETTING);
    BLAMED(high, -1, BINID_BAD_SETTING, "direction"); /* No input heats. */
    SPOILED(dt, -1, BINID_BAD_SETTING);
    SPOILED(timeout, 0, BINID_BAD_SETTING);
    SPOILED(timeout, 2e7f, BINID_BAD_SETTING);
    BLAMED(min_time, 5, BINID_BAD_SETTING, "rate_limit");
    SPOILED(min_off, -1, BINID_BAD_SETTING);
    SPOILED(starts, 200u, BINID_BAD_SETTING);
    SPOILED(dip, -1, BINID_BAD_SETTING);
    SPOILED(visit, (float)INFINITE, BINID_BAD_SETTING);
    BLAMED(gain, 0, BINID_BAD_SETTING, "direction"); /* The model had given it. */
    SPOILED(gain, 1e17f, BINID_BAD_SETTING);
    SPOILED(lag, 0, BINID_BAD_SETTING);
    BLAMED(second_lag, 3, BINID_BAD_SETTING, "lag");
    SPOILED(direction, -1, BINID_BAD_SETTING);
    SPOILED(direction, 2, BINID_BAD_SETTING);
}

static void the_switch_controller_refuses_bad_settings(const subject *s) {
    rig r = rig_start(s);
    rig_run(&r, 100);
    take_snapshot(s, &before);
#define UNFIT(field, value)                                                                        \
    do {                                                                                           \
        binid_switch_config bad = switch_configs[0];                                               \
        bad.field = value;                                                                         \
        CHECK(binid_switch_init(&thermostat, &bad) == BINID_BAD_SETTING);                          \
        CHECK(binid_switch_configure(&thermostat, &bad) == BINID_BAD_SETTING);                     \
        CHECK(unchanged(s, &before));                                                              \
    } while (0)
    UNFIT(high, 0);
    UNFIT(low, 100);
    UNFIT(timeout, 10000001);
    UNFIT(min_on, UINT32_MAX);
    UNFIT(min_off, 10000001);
    UNFIT(max_missed, 10000001);
    UNFIT(retry, 10000001);
    UNFIT(starts, 101);
}

static void new_counts_keep_the_switch_controllers_inputs(const subject *s) {
    binid_switch_config wider = switch_configs[0];
    rig_start(s);
    for (int k = 0; k < 400; k++) {
        binid_switch_step(&thermostat, k % 40 < 10);
    }
    binid_switch_manual(&thermostat, 70);
    const int32_t holding = binid_switch_holding_input(&thermostat);
    wider.low = 10;
    wider.high = 1000;
    CHECK(holding > 10 && !binid_switch_configure(&thermostat, &wider));
    CHECK(binid_switch_holding_input(&thermostat) == holding);
    CHECK(binid_switch_step(&thermostat, true) == 70);
}

int main(void) {
    const subject *const end = subjects + COUNT(subjects);
    zeroed_objects_do_nothing_f32();
    zeroed_objects_do_nothing_f64();
    binid_gradient_reset_fixed(&fixed);
    CHECK(binid_switch_configure(&thermostat, switch_configs) == BINID_NOT_READY);
    for (const subject *s = subjects; s != end; s++) {
        a_zeroed_object_is_not_ready(s);
    }
    for (const subject *s = subjects; s != end; s++) {
        bad_signals_are_refused(s);
        if (s->controls && !s->saturates) {
            refused_ticks_end_in_the_safe_input(s);
        }
        extreme_signals_leave_a_sound_state(s);
        damaged_states_are_refused(s);
    }
    a_masked_port_register_is_a_true_bit(subjects);
    refusals_f32(subjects);
    refusals_f64(subjects + 6);
    fixed_point_refuses_bad_settings(end - 1);
    the_process_controller_refuses_bad_settings(subjects + 13);
    the_switch_controller_refuses_bad_settings(end - 3);
    new_counts_keep_the_switch_controllers_inputs(end - 3);
    CHECK(!strcmp(binid_status_text(BINID_NOT_READY), "not initialised"));
    CHECK(!strcmp(binid_status_text((binid_status)12), "unknown status"));
    puts("ok");
    return 0;
}
