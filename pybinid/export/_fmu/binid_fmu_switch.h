/* The device of binid_fmu.c, for a switch controller. It converts as Python's Units do. */
#define CORE(name) binid_switch_##name

typedef struct {
    binid_switch core;
} device;

/* The user's limits; and Python's counts for them and for the safe input. The exported settings
 * may have coarser counts, which suit a pin. */
static const struct {
    double low, high;
    uint16_t first, last, safe;
} units = FMU_UNITS;

/* A change of the input, in counts. A tie goes to the even one. */
static int32_t in_counts(double change) {
    const double share = (change < 0 ? -change : change) / (units.high - units.low);
    const double exact = (share > 1 ? 1 : share) * (units.last - units.first);
    const int32_t whole = (int32_t)exact;
    const int32_t size = whole + (exact == whole + 0.5 ? whole % 2 : exact > whole + 0.5);
    return change < 0 ? -size : size;
}

static binid_status begin(device *d) {
    binid_switch_config own = FMU_SETTINGS;
    own.low = units.first;
    own.high = units.last;
    own.safe_input = units.safe;
    return binid_switch_init(&d->core, &own);
}

static binid_status tick(device *d, const double *values) {
    if (IS(USE_APPLIED)) {
        const int32_t rise = in_counts(values[APPLIED] - units.low);
        binid_switch_applied(&d->core, (uint16_t)(units.first + (rise > 0 ? rise : 0)));
    }
    binid_switch_feedforward(&d->core, in_counts(values[FEEDFORWARD]));
    if (IS(MISSED)) {
        binid_switch_skip(&d->core);
    } else {
        binid_switch_step(&d->core, IS(BIT));
    }
    return BINID_OK;
}

static void report(device *d, double *values) {
    const int32_t rise = binid_switch_input(&d->core) - units.first;
    const int32_t range = units.last - units.first;
    const double u = units.low + rise * (units.high - units.low) / range;
    values[U] = rise == range || u > units.high ? units.high : u;
}
