/* Refusals at set-up, included once per precision by faults.c. */

/* Changing one field of a good configuration must bring `expected`, and leave `object` alone. */
#define REFUSES(kind, good, field, value, expected)                                                \
    do {                                                                                           \
        T(binid_##kind##_config) config = good;                                                    \
        config.field = value;                                                                      \
        CHECK(INIT_##kind(&config) == expected);                                                   \
        CHECK(unchanged(s, &before));                                                              \
    } while (0)
#define INIT_gradient(config) T(binid_gradient_init)(&T(gradient), config, WORKSPACE(gradient))
#define INIT_newton(config) T(binid_newton_init)(&T(newton), config, WORKSPACE(newton))
#define INIT_controller(config)                                                                    \
    T(binid_controller_init_newton)(&T(controller), config, &T(newton), WORKSPACE(controller))

#define REFUSES_BAD_PLANTS(kind, good)                                                             \
    for (size_t i = 0; i < COUNT(bad); i++) {                                                      \
        const REAL spoilt[N] = {1, -0.5, 0.5, bad[i]};                                             \
        REFUSES(kind, good, sensor.threshold, bad[i], BINID_BAD_SENSOR);                           \
        REFUSES(kind, good, sensor.sigma, bad[i], BINID_BAD_SENSOR);                               \
        REFUSES(kind, good, sensor.hysteresis, bad[i], BINID_BAD_SENSOR);                          \
        REFUSES(kind, good, sensor.false_rate, bad[i], BINID_BAD_SENSOR);                          \
        REFUSES(kind, good, lower, spoilt, BINID_BAD_BOUNDS);                                      \
        REFUSES(kind, good, upper, spoilt, BINID_BAD_BOUNDS);                                      \
        REFUSES(kind, good, theta0, spoilt, BINID_BAD_BOUNDS);                                     \
    }                                                                                              \
    REFUSES(kind, good, sensor.sigma, -1, BINID_BAD_SENSOR);                                       \
    REFUSES(kind, good, sensor.false_rate, 0.3, BINID_BAD_SENSOR);                                 \
    REFUSES(kind, good, sensor.noise, &T(blank_noise), BINID_BAD_SENSOR);                          \
    REFUSES(kind, good, q, 0, BINID_BAD_ORDER);                                                    \
    REFUSES(kind, good, p, BINID_MAX_ORDER + 1, BINID_BAD_ORDER);                                  \
    REFUSES(kind, good, q, BINID_MAX_ORDER + 1, BINID_BAD_ORDER);                                  \
    REFUSES(kind, good, delay, UINT32_MAX, BINID_BAD_ORDER);                                       \
    REFUSES(kind, good, delay, LAG + 1, BINID_NO_ROOM); /* One element short. */                   \
    CHECK(T(binid_##kind##_init)(&T(kind), &good, NULL, 1000) == BINID_NO_ROOM)

#define BAD_VALUES {(REAL)NOT_A_NUMBER, (REAL)INFINITE, (REAL) - INFINITE, 1e30}

static T(binid_noise) T(blank_noise);

static void T(gradient_refuses_bad_settings)(const subject *s) {
    const REAL bad[] = BAD_VALUES;
    rig r = rig_start(s);
    static snapshot before;
    rig_run(&r, 100);
    take_snapshot(s, &before);
    REFUSES_BAD_PLANTS(gradient, T(gradient_config));
    for (size_t i = 0; i < COUNT(bad); i++) {
        REFUSES(gradient, T(gradient_config), gain, bad[i], BINID_BAD_SETTING);
        REFUSES(gradient, T(gradient_config), gain_offset, bad[i], BINID_BAD_SETTING);
        REFUSES(gradient, T(gradient_config), gain_floor, bad[i], BINID_BAD_SETTING);
    }
    REFUSES(gradient, T(gradient_config), sensor.sigma, 0, BINID_BAD_SENSOR);
    REFUSES(gradient, T(gradient_config), gain, 0, BINID_BAD_SETTING);
    REFUSES(gradient, T(gradient_config), lower, NULL, BINID_BAD_BOUNDS);
    REFUSES(gradient, T(gradient_config), upper, NULL, BINID_BAD_BOUNDS);
}

static void T(newton_refuses_bad_readings)(const subject *s) {
    const REAL nan = (REAL)NOT_A_NUMBER, end = (REAL)INFINITE;
    const REAL bad[][3] = {{1, nan, 1},    {1, 0, nan}, {1, -nan, end}, {1, -end, nan},
                           {1, 1, 1},      {1, 2, 1},   {1, end, end},  {1, -end, -end},
                           {1, 1e30, end}, {nan, 0, 1}};
    rig r = rig_start(s);
    static snapshot before;
    rig_run(&r, 100);
    take_snapshot(s, &before);
    for (size_t i = 0; i < COUNT(bad); i++) {
        CHECK(T(binid_newton_step_between)(&T(newton), bad[i][0], bad[i][1], bad[i][2]) ==
              BINID_BAD_SIGNAL);
        CHECK(unchanged(s, &before));
    }
    CHECK(T(binid_newton_step_between)(&T(newton), 1, -end, 0) == BINID_OK);
    CHECK(T(binid_newton_step_between)(&T(newton), 1, 0, FLT_MAX) == BINID_OK);
    CHECK(T(binid_newton_step_between)(&T(newton), 1, -1, 1) == BINID_OK);
    CHECK(T(binid_newton_step_between)(&T(newton), 1, -end, end) == BINID_OK);
}

static void T(newton_refuses_bad_settings)(const subject *s) {
    const REAL bad[] = BAD_VALUES, unstable[N] = {1.3, -0.2, 0, 0};
    T(binid_newton_config) open = T(newton_configs)[2];
    rig r = rig_start(s);
    static snapshot before;
    rig_run(&r, 100);
    take_snapshot(s, &before);
    REFUSES_BAD_PLANTS(newton, T(newton_configs)[0]);
    for (size_t i = 0; i < COUNT(bad); i++) {
        REFUSES(newton, open, offset, bad[i], BINID_BAD_SETTING);
        REFUSES(newton, open, forgetting, bad[i], BINID_BAD_SETTING);
        REFUSES(newton, open, input_low, bad[i], BINID_BAD_SETTING);
        REFUSES(newton, open, input_high, bad[i], BINID_BAD_SETTING);
        REFUSES(newton, open, output_low, bad[i], BINID_BAD_SETTING);
        REFUSES(newton, open, output_high, bad[i], BINID_BAD_SETTING);
        REFUSES(newton, open, theta0_weight, bad[i], BINID_BAD_SETTING);
    }
    REFUSES(newton, open, block, 65536, BINID_BAD_SETTING);
    REFUSES(newton, open, input_high, 1e-12, BINID_BAD_SETTING);
    REFUSES(newton, open, theta0, unstable, BINID_BAD_BOUNDS);
    open.input_high = 1;
    REFUSES(newton, open, input_low, 1, BINID_BAD_SETTING);
}

static void T(controller_refuses_bad_settings)(const subject *s) {
    const REAL bad[] = BAD_VALUES;
    T(binid_controller_config) steered = T(controller_config), changed = steered;
    rig r = rig_start(s);
    static snapshot before;
    rig_run(&r, 100);
    take_snapshot(s, &before);
    for (size_t i = 0; i < COUNT(bad); i++) {
        REFUSES(controller, T(controller_config), low, bad[i], BINID_BAD_SETTING);
        REFUSES(controller, T(controller_config), high, bad[i], BINID_BAD_SETTING);
        REFUSES(controller, T(controller_config), rate_limit, bad[i], BINID_BAD_SETTING);
        REFUSES(controller, T(controller_config), safe_input, bad[i], BINID_BAD_SETTING);
        REFUSES(controller, T(controller_config), speed, bad[i], BINID_BAD_SETTING);
        REFUSES(controller, T(controller_config), probe, bad[i], BINID_BAD_SETTING);
        CHECK(T(binid_controller_manual)(&T(controller), bad[i]) == BINID_BAD_SIGNAL);
        CHECK(T(binid_controller_applied)(&T(controller), bad[i]) == BINID_BAD_SIGNAL);
        changed.high = bad[i];
        CHECK(T(binid_controller_configure)(&T(controller), &changed) == BINID_BAD_SETTING);
    }
    changed = T(controller_config);
    changed.steer = true;
    CHECK(T(binid_controller_configure)(&T(controller), &changed) == BINID_BAD_SETTING);
    REFUSES(controller, T(controller_config), direction, 2, BINID_BAD_SETTING);
    REFUSES(controller, T(controller_config), direction, -2, BINID_BAD_SETTING);
    REFUSES(controller, T(controller_config), max_missed, 10000001, BINID_BAD_SETTING);
    REFUSES(controller, T(controller_config), high, -3, BINID_BAD_SETTING);
    REFUSES(controller, T(controller_config), patience, 10000001, BINID_BAD_SETTING);
    CHECK(T(binid_controller_init_newton)(&T(controller), &steered, &T(newton),
                                          T(controller_workspace), P) == BINID_NO_ROOM);
    CHECK(T(binid_controller_init_newton)(&T(controller), &steered, &T(newton), NULL, 9) ==
          BINID_NO_ROOM);
    T(newton_start)(2);
    CHECK(INIT_controller(&steered) == BINID_NO_SCALE);
    steered.steer = true;
    CHECK(INIT_controller(&steered) == BINID_OK);
    T(gradient_start)(0);
    CHECK(T(binid_controller_init_gradient)(&T(controller), &steered, &T(gradient),
                                            WORKSPACE(controller)) == BINID_BAD_SETTING);
}

static void T(tables_are_checked)(void) {
    T(binid_noise) noise;
    REAL cells[8], cdf[] = {0, 0.25, 1};
    const REAL falling[] = {0, 0.5, 0.4}, flat[] = {0.5, 0.5, 0.5};
#define TABULATE(...) T(binid_noise_tabulate)(&noise, __VA_ARGS__)
    CHECK(TABULATE(cdf, 3, -1, 1, cells, 8) == BINID_OK);
    CHECK(TABULATE(cdf, 3, -1, 1, cells, 7) == BINID_NO_ROOM);
    CHECK(TABULATE(cdf, 3, -1, 1, NULL, 8) == BINID_NO_ROOM);
    CHECK(TABULATE(NULL, 3, -1, 1, cells, 8) == BINID_BAD_SENSOR);
    CHECK(TABULATE(cdf, 1, -1, 1, cells, 8) == BINID_BAD_SENSOR);
    CHECK(TABULATE(cdf, BINID_MAX_TABLE + 1, -1, 1, cells, 8) == BINID_BAD_SENSOR);
    CHECK(TABULATE(cdf, 3, 1, 1, cells, 8) == BINID_BAD_SENSOR);
    CHECK(TABULATE(cdf, 3, (REAL)NOT_A_NUMBER, 1, cells, 8) == BINID_BAD_SENSOR);
    CHECK(TABULATE(cdf, 3, -1, (REAL)NOT_A_NUMBER, cells, 8) == BINID_BAD_SENSOR);
    CHECK(TABULATE(falling, 3, -1, 1, cells, 8) == BINID_BAD_SENSOR);
    CHECK(TABULATE(flat, 3, -1, 1, cells, 8) == BINID_BAD_SENSOR);
    cdf[1] = (REAL)NOT_A_NUMBER;
    CHECK(TABULATE(cdf, 3, -1, 1, cells, 8) == BINID_BAD_SENSOR);
}

/* What the subjects' interface does not reach, while the objects are still zeroed. */
static void T(zeroed_objects_do_nothing)(void) {
    REAL value;
    T(binid_gradient_reset)(&T(gradient));
    T(binid_newton_reset)(&T(newton));
    CHECK(T(binid_newton_next_threshold)(&T(newton), 0, &value) == BINID_NOT_READY);
    CHECK(T(binid_controller_manual)(&T(controller), 0) == BINID_NOT_READY);
    CHECK(T(binid_controller_applied)(&T(controller), 0) == BINID_NOT_READY);
    CHECK(T(binid_controller_configure)(&T(controller), &T(controller_config)) == BINID_NOT_READY);
    CHECK(T(binid_controller_input)(&T(controller)) == 0);
    CHECK(INIT_controller(&T(controller_config)) == BINID_NOT_READY);
    CHECK(T(binid_controller_init_gradient)(&T(controller), &T(controller_config), &T(gradient),
                                            WORKSPACE(controller)) == BINID_NOT_READY);
}

/* Every shape of orders, in a workspace on the heap that is exactly as long as the macro says.
 * Every other one is said to be longer, as by someone who passes its size in bytes. */
static void T(workspace_macros_suffice)(void) {
    static const REAL low[20] = {0},
                      high[20] = {0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05};
    static uint8_t bytes[16384];
    for (uint32_t shape = 0; shape < 10 * 10 * 2; shape++) {
        const uint32_t p = shape % 10, q = 1 + shape / 10 % 10, delay = shape / 100 * 3;
        const size_t lengths[] = {BINID_GRADIENT_WORKSPACE(p, q, delay),
                                  BINID_NEWTON_WORKSPACE(p, q, delay)};
        REAL *const first = malloc(lengths[0] * sizeof(REAL)), *const second = malloc(lengths[1] *
                                                                                      sizeof(REAL));
        const T(binid_gradient_config) gradient = {p, q, delay, {0, 1}, 1, low, high};
        const T(binid_newton_config) newton = {p, q, delay, {0, 0}, shape % 3 * 4, true};
        const size_t claim = shape / 10 % 2 ? sizeof(REAL) : 1;
        size_t size;
        CHECK(!T(binid_gradient_init)(&T(gradient), &gradient, first, lengths[0] * claim));
        CHECK(!T(binid_newton_init)(&T(newton), &newton, second, lengths[1] * claim));
        for (int k = 0; k < 60; k++) {
            double output;
            CHECK(!T(gradient_step)(random_normal(), k % 3 - 1, NULL, &output));
            CHECK(!T(newton_step)(random_normal(), k % 3 - 1, NULL, &output));
        }
        CHECK(T(gradient_health)() & T(newton_health)() & BINID_CONVERGING);
        CHECK(!T(gradient_save)(bytes, BINID_GRADIENT_SAVED_SIZE(p, q, delay, REAL), &size));
        CHECK(!T(gradient_restore)(bytes, size));
        CHECK(!T(newton_save)(bytes, BINID_NEWTON_SAVED_SIZE(p, q, delay, REAL), &size));
        CHECK(!T(newton_restore)(bytes, size));
        free(first);
        free(second);
    }
}

static void T(refusals)(const subject *first) {
    T(gradient_refuses_bad_settings)(first);
    T(newton_refuses_bad_settings)(first + 1);
    T(newton_refuses_bad_readings)(first + 1);
    T(controller_refuses_bad_settings)(first + 5);
    T(tables_are_checked)();
    T(workspace_macros_suffice)();
}

#undef REAL
#undef T
