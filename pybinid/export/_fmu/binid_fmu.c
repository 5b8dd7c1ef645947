/* The functions of FMI 2.0 for co-simulation, over one of the core's estimators or controllers.
 *
 * Compile every .c file here, as C99 or later, with the standard's headers on the include path; or
 * define FMU_OWN_TYPES, for a shared library that needs none of them.
 *
 * FMU_DEVICE gives the type `device`, with its `core`; CORE(name), the core's function for that;
 * and `begin`, `tick` and `report`. Each instance has its own device, so instances share nothing.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
    REAL_TYPE,
    INTEGER_TYPE,
    BOOLEAN_TYPE,
    STRING_TYPE
} value_type;

typedef struct {
    const char *name;
    value_type type;
    enum {
        INPUT_ROLE,
        OUTPUT_ROLE,
        PARAMETER_ROLE,
        LOCAL_ROLE
    } role;
    double start;
} variable;

#include "binid_fmu_settings.h"
#include "binid_fmu_unit.h"

#define IS(flag) (values[flag] != 0)
#include FMU_DEVICE

#ifdef FMU_OWN_TYPES
#include "binid_fmu_types.h"
#else
#ifndef FMI2_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX FMU_PREFIX
#endif
#include "fmi2Functions.h"
#endif

/* A tick this near the end of a step belongs to the next one, since the importer's times are
 * rounded. It is a share of the step, or of the period if that is shorter. */
#define SLACK 1e-3
#define MOST_TICKS 1e9 /* In one step. */
#define SHORTEST_PERIOD 1e-9

typedef enum {
    INSTANTIATED,
    INITIALISING,
    RUNNING,
    TERMINATED
} stage;

/* All that an instance holds beside its device. */
typedef struct {
    double values[VARIABLES];
    double start, time; /* Seconds. */
    uint64_t ticks;
    stage stage;
    bool warned;
} progress;

typedef struct {
    device device;
    progress now;
    fmi2CallbackFunctions importer;
    char *name;
} instance;

/* It has no pointers, so its bytes are its serialised form. */
typedef struct {
    char guid[sizeof FMU_GUID];
    progress then;
    uint8_t saved[FMU_MACRO(SAVED_SIZE)];
    uint32_t checksum;
} snapshot;

/* ---- Messages. The importer takes them as formats, so none may have a percent sign. */

static fmi2Status tell(const fmi2CallbackFunctions *importer, const char *name, fmi2Status status,
                       const char *message) {
    if (importer->logger != NULL) {
        importer->logger(importer->componentEnvironment, name, status,
                         status == fmi2Warning ? "logStatusWarning" : "logStatusError", message);
    }
    return status;
}

static fmi2Status refuse(void *c, const char *subject, const char *problem) {
    const instance *const unit = c;
    char message[200];
    snprintf(message, sizeof message, "%s %s", subject, problem);
    return unit == NULL ? fmi2Error : tell(&unit->importer, unit->name, fmi2Error, message);
}

static fmi2Status checked(void *c, binid_status status) {
    return status == BINID_OK ? fmi2OK : refuse(c, "the core says:", binid_status_text(status));
}

static bool is_at(void *c, stage needed, const char *function) {
    if (c != NULL && ((instance *)c)->now.stage == needed) {
        return true;
    }
    refuse(c, function, "was called out of turn");
    return false;
}

/* ---- An instance's life */

static void publish(instance *unit) {
    report(&unit->device, unit->now.values);
    unit->now.values[HEALTH] = CORE(health)(&unit->device.core);
}

FMI2_Export const char *fmi2GetTypesPlatform(void) {
    return "default";
}

FMI2_Export const char *fmi2GetVersion(void) {
    return "2.0";
}

FMI2_Export fmi2Status fmi2Reset(void *c) {
    instance *const unit = c;
    binid_status status;
    if (unit == NULL) {
        return fmi2Error;
    }
    memset(&unit->now, 0, sizeof unit->now);
    for (size_t i = 0; i < VARIABLES; i++) {
        unit->now.values[i] = variables[i].start;
    }
    status = begin(&unit->device);
#if FMU_RESUMES
    if (status == BINID_OK) {
        status = CORE(restore)(&unit->device.core, learned, sizeof learned);
    }
#endif
    if (status == BINID_OK) {
        publish(unit);
    }
    return checked(unit, status);
}

FMI2_Export void fmi2FreeInstance(void *c) {
    free(c);
}

FMI2_Export void *fmi2Instantiate(const char *name, fmi2Type type, const char *guid,
                                  const char *resources, const fmi2CallbackFunctions *importer,
                                  int visible, int logging) {
    instance *unit;
    (void)resources, (void)visible, (void)logging;
    if (name == NULL || importer == NULL) {
        return NULL;
    }
    if (type != fmi2CoSimulation || guid == NULL || strcmp(guid, FMU_GUID) != 0) {
        tell(importer, name, fmi2Error,
             type != fmi2CoSimulation ? "this unit is for co-simulation only"
                                      : "the GUID is another unit's; import this one again");
        return NULL;
    }
    unit = calloc(1, sizeof *unit + strlen(name) + 1);
    if (unit == NULL) {
        tell(importer, name, fmi2Error, "there is no memory for an instance");
        return NULL;
    }
    memcpy(&unit->importer, importer, sizeof *importer);
    unit->name = memcpy(unit + 1, name, strlen(name) + 1);
    if (fmi2Reset(unit) != fmi2OK) {
        free(unit);
        return NULL;
    }
    return unit;
}

/* There are only warnings and errors, and those are always logged. */
FMI2_Export fmi2Status fmi2SetDebugLogging(void *c, int on, size_t count,
                                           const char *const categories[]) {
    (void)on, (void)count, (void)categories;
    return c == NULL ? fmi2Error : fmi2OK;
}

FMI2_Export fmi2Status fmi2SetupExperiment(void *c, int has_tolerance, double tolerance,
                                           double start, int has_stop, double stop) {
    instance *const unit = c;
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
    if (!is_at(c, INSTANTIATED, "fmi2SetupExperiment")) {
        return fmi2Error;
    }
    unit->now.start = unit->now.time = start;
    return fmi2OK;
}

static fmi2Status pass(void *c, stage from, stage to, const char *function) {
    if (!is_at(c, from, function)) {
        return fmi2Error;
    }
    ((instance *)c)->now.stage = to;
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2EnterInitializationMode(void *c) {
    return pass(c, INSTANTIATED, INITIALISING, "fmi2EnterInitializationMode");
}

FMI2_Export fmi2Status fmi2ExitInitializationMode(void *c) {
    return pass(c, INITIALISING, RUNNING, "fmi2ExitInitializationMode");
}

FMI2_Export fmi2Status fmi2Terminate(void *c) {
    return pass(c, RUNNING, TERMINATED, "fmi2Terminate");
}

/* ---- Variables */

static bool within(double x, double low, double high) {
    return x >= low && x <= high;
}

static fmi2Status find(void *c, const unsigned references[], size_t count, value_type type) {
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= VARIABLES || variables[references[i]].type != type) {
            return refuse(c, "a value reference", "names no variable of that type");
        }
    }
    return c == NULL ? fmi2Error : fmi2OK;
}

static fmi2Status set(instance *unit, unsigned reference, double value) {
    const variable *const v = &variables[reference];
    if (v->role == PARAMETER_ROLE && unit->now.stage >= RUNNING) {
        return refuse(unit, v->name, "cannot be set after initialisation");
    }
    if (v->role != PARAMETER_ROLE && v->role != INPUT_ROLE) {
        return refuse(unit, v->name, "is neither an input nor a parameter");
    }
    if (reference == DT && !within(value, SHORTEST_PERIOD, (double)BINID_MAX_SIGNAL)) {
        return refuse(unit, v->name, "must be from 1e-9 to 1e9 seconds");
    }
    unit->now.values[reference] = v->type == BOOLEAN_TYPE ? value != 0 : value;
    return fmi2OK;
}

#define ACCESS(getter, setter, ctype, type)                                                        \
    FMI2_Export fmi2Status getter(void *c, const unsigned references[], size_t n, ctype out[]) {   \
        const fmi2Status status = find(c, references, n, type);                                    \
        for (size_t i = 0; i < n && status == fmi2OK; i++) {                                       \
            out[i] = (ctype)((instance *)c)->now.values[references[i]];                            \
        }                                                                                          \
        return status;                                                                             \
    }                                                                                              \
    FMI2_Export fmi2Status setter(void *c, const unsigned references[], size_t n,                  \
                                  const ctype in[]) {                                              \
        fmi2Status status = find(c, references, n, type);                                          \
        for (size_t i = 0; i < n && status == fmi2OK; i++) {                                       \
            status = set(c, references[i], in[i]);                                                 \
        }                                                                                          \
        return status;                                                                             \
    }

ACCESS(fmi2GetReal, fmi2SetReal, double, REAL_TYPE)
ACCESS(fmi2GetInteger, fmi2SetInteger, int, INTEGER_TYPE)
ACCESS(fmi2GetBoolean, fmi2SetBoolean, int, BOOLEAN_TYPE)

FMI2_Export fmi2Status fmi2GetString(void *c, const unsigned references[], size_t n,
                                     const char *out[]) {
    (void)out;
    return find(c, references, n, STRING_TYPE);
}

FMI2_Export fmi2Status fmi2SetString(void *c, const unsigned references[], size_t n,
                                     const char *const in[]) {
    (void)in;
    return find(c, references, n, STRING_TYPE);
}

/* ---- Steps */

/* The core refuses nothing within these bounds, so a step is done in full or not at all. */
static fmi2Status check_inputs(instance *unit) {
    const double most = (double)BINID_MAX_SIGNAL;
    for (size_t i = 0; variables[i].role == INPUT_ROLE; i++) {
        if (!within(unit->now.values[i], -most, most)) {
            return refuse(unit, variables[i].name, "must be a number within +-1e9");
        }
    }
    return fmi2OK;
}

/* It runs the ticks from `time` up to, but not at, the end of the step. */
FMI2_Export fmi2Status fmi2DoStep(void *c, double time, double size, int is_final) {
    instance *const unit = c;
    progress *now;
    double dt, end;
    uint64_t first;
    (void)is_final;
    if (!is_at(c, RUNNING, "fmi2DoStep") || check_inputs(unit) != fmi2OK) {
        return fmi2Error;
    }
    now = &unit->now;
    dt = now->values[DT];
    if (!within(size, 0, MOST_TICKS * dt)) {
        return refuse(c, "a step", "must last from 0 to 1e9 periods");
    }
    if (!within(time - now->time, -dt / 2, dt / 2)) {
        return refuse(c, "a step", "must begin where the previous one ended");
    }
    now->time = time + size;
    end = now->time - now->start - SLACK * (size < dt ? size : dt);
    for (first = now->ticks; size > 0 && (double)now->ticks * dt < end; now->ticks++) {
        if (checked(c, tick(&unit->device, now->values)) != fmi2OK) {
            return fmi2Error;
        }
    }
    if (now->ticks > first) {
        publish(unit);
    }
    if (now->ticks > first + 1 && !now->warned) {
        now->warned = true;
        return tell(&unit->importer, unit->name, fmi2Warning,
                    "a step spans several ticks, which all get the same bit; step by dt or less");
    }
    return fmi2OK;
}

/* No step is ever discarded or left pending, so most of these have nothing to say. */
FMI2_Export fmi2Status fmi2GetRealStatus(void *c, const fmi2StatusKind kind, double *value) {
    if (c == NULL || kind != fmi2LastSuccessfulTime) {
        return fmi2Discard;
    }
    *value = ((instance *)c)->now.time;
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2GetBooleanStatus(void *c, const fmi2StatusKind kind, int *value) {
    if (c == NULL || kind != fmi2Terminated) {
        return fmi2Discard;
    }
    *value = 0;
    return fmi2OK;
}

#define NO_STATUS(function, ctype)                                                                 \
    FMI2_Export fmi2Status function(void *c, const fmi2StatusKind kind, ctype *value) {            \
        (void)c, (void)kind, (void)value;                                                          \
        return fmi2Discard;                                                                        \
    }

NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetIntegerStatus, int)
NO_STATUS(fmi2GetStringStatus, const char *)

/* ---- States */

/* FNV-1a, of all that comes before it. */
static uint32_t checksum(const snapshot *state) {
    uint32_t sum = 2166136261u;
    for (size_t i = 0; i < offsetof(snapshot, checksum); i++) {
        sum = (sum ^ ((const uint8_t *)state)[i]) * 16777619u;
    }
    return sum;
}

/* The standard has the importer pass NULL, or a state of ours that is to be used again. */
static snapshot *room(void *c, void **state) {
    if (*state == NULL && (*state = calloc(1, sizeof(snapshot))) == NULL) {
        refuse(c, "a state", "does not fit in memory");
    }
    return *state;
}

FMI2_Export fmi2Status fmi2GetFMUstate(void *c, void **state) {
    const instance *const unit = c;
    snapshot *const kept = c == NULL || state == NULL ? NULL : room(c, state);
    size_t size;
    if (kept == NULL) {
        return fmi2Error;
    }
    memcpy(kept->guid, FMU_GUID, sizeof kept->guid);
    memcpy(&kept->then, &unit->now, sizeof kept->then);
    return checked(c, CORE(save)(&unit->device.core, kept->saved, sizeof kept->saved, &size));
}

FMI2_Export fmi2Status fmi2SetFMUstate(void *c, void *state) {
    instance *const unit = c;
    const snapshot *const kept = state;
    if (c == NULL || state == NULL) {
        return refuse(c, "the state", "is NULL");
    }
    if (checked(c, CORE(restore)(&unit->device.core, kept->saved, sizeof kept->saved)) != fmi2OK) {
        return fmi2Error;
    }
    memcpy(&unit->now, &kept->then, sizeof unit->now);
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2FreeFMUstate(void *c, void **state) {
    (void)c;
    if (state != NULL) {
        free(*state);
        *state = NULL;
    }
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2SerializedFMUstateSize(void *c, void *state, size_t *size) {
    (void)c, (void)state;
    *size = sizeof(snapshot);
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2SerializeFMUstate(void *c, void *state, char bytes[], size_t size) {
    uint32_t sum;
    if (state == NULL || size < sizeof(snapshot)) {
        return refuse(c, "the state", state == NULL ? "is NULL" : "does not fit in the buffer");
    }
    sum = checksum(state);
    memcpy(bytes, state, sizeof(snapshot));
    memcpy(bytes + offsetof(snapshot, checksum), &sum, sizeof sum);
    return fmi2OK;
}

/* Importers may leave `*state` unset here, so it is never used again. */
FMI2_Export fmi2Status fmi2DeSerializeFMUstate(void *c, const char bytes[], size_t size,
                                               void **state) {
    void *fresh = NULL;
    if (size < sizeof FMU_GUID || memcmp(bytes, FMU_GUID, sizeof FMU_GUID) != 0) {
        return refuse(c, "the state", "is not one of this unit's");
    }
    if (size < sizeof(snapshot)) {
        return refuse(c, "the state", "is cut short");
    }
    if (room(c, &fresh) == NULL) {
        return fmi2Error;
    }
    memcpy(fresh, bytes, sizeof(snapshot));
    if (((snapshot *)fresh)->checksum != checksum(fresh)) {
        free(fresh);
        return refuse(c, "the state", "is damaged");
    }
    *state = fresh;
    return fmi2OK;
}

/* ---- What the description does not offer. Importers look these up all the same. */

FMI2_Export fmi2Status fmi2CancelStep(void *c) {
    return refuse(c, "no step", "is pending");
}

FMI2_Export fmi2Status fmi2GetDirectionalDerivative(void *c, const unsigned unknowns[], size_t m,
                                                    const unsigned knowns[], size_t n,
                                                    const double in[], double out[]) {
    (void)unknowns, (void)m, (void)knowns, (void)n, (void)in, (void)out;
    return refuse(c, "this unit", "has no derivatives");
}

#define NO_DERIVATIVES(function, ctype)                                                            \
    FMI2_Export fmi2Status function(void *c, const unsigned references[], size_t n,                \
                                    const int orders[], ctype values[]) {                          \
        (void)references, (void)orders, (void)values;                                              \
        return n == 0 ? fmi2OK : refuse(c, "this unit", "has no derivatives");                     \
    }

NO_DERIVATIVES(fmi2SetRealInputDerivatives, const double)
NO_DERIVATIVES(fmi2GetRealOutputDerivatives, double)
