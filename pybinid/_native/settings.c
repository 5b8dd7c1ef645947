#include "settings.h"

#include "fixed/tuning.h"

#define REAL(name, since, initial, low, high) {TABLE, #name, "real", since, initial, low, high},
#define WHOLE(name, since, initial, low, high, type, bytes)                                        \
    {TABLE, #name, #type, since, initial, low, high},

/* clang-format off */
static const settings_row rows[] = {
#define TABLE "sensor"
    BINID_SENSOR_SETTINGS_(REAL, WHOLE)
#undef TABLE
#define TABLE "gradient"
    BINID_GRADIENT_SETTINGS_(REAL, WHOLE)
#undef TABLE
#define TABLE "fixed"
    BINID_FIXED_SETTINGS_(REAL, WHOLE)
#undef TABLE
#define TABLE "newton"
    BINID_NEWTON_SETTINGS_(REAL, WHOLE)
#undef TABLE
#define TABLE "controller"
    BINID_CONTROLLER_SETTINGS_(REAL, WHOLE)
#undef TABLE
#define TABLE "process"
    BINID_PROCESS_SETTINGS_(REAL, WHOLE)
#undef TABLE
#define TABLE "switch"
    BINID_SWITCH_SETTINGS_(REAL, WHOLE)
    {NULL, NULL, NULL, 0u, 0.0, 0.0, 0.0}};
/* clang-format on */

const settings_row *settings_rows(void) {
    return rows;
}

size_t settings_gradient_workspace(size_t p, size_t q, size_t delay) {
    return BINID_GRADIENT_WORKSPACE(p, q, delay);
}

size_t settings_fixed_workspace(size_t p, size_t q, size_t delay) {
    return BINID_FIXED_WORKSPACE(p, q, delay);
}

size_t settings_newton_workspace(size_t p, size_t q, size_t delay) {
    return BINID_NEWTON_WORKSPACE(p, q, delay);
}

size_t settings_controller_workspace(size_t p) {
    return BINID_CONTROLLER_WORKSPACE(p);
}

size_t settings_noise_cells(size_t count) {
    return BINID_NOISE_CELLS(count);
}
