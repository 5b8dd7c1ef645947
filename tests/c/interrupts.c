/* No getter gives a torn value, wherever a change interrupts it.
 *
 * The core is built with -fsanitize-coverage=trace-pc, which calls a hook in every basic block. The
 * hook plays the interrupt, at each block of the getter in turn. The result must then be the one
 * from before the change, the one from after it, or BINID_BUSY. */
#include "subjects.h"

enum {
    MOST_POINTS = 100 /* A longer read is interrupted at evenly spread blocks. */
};

typedef struct {
    binid_status status;
    size_t size;
    union {
        uint8_t bytes[MOST_SAVED];
        double values[N * N];
    } is;
} result;

static const subject *current;
static void (*change)(void);
static long blocks, due; /* The change comes at block `due`, or at every one if that is -1. */
static bool watching;

void __sanitizer_cov_trace_pc(void);
void __sanitizer_cov_trace_pc(void) {
    if (watching && (blocks++ == due || due == -1)) {
        watching = false;
        change();
        watching = true;
    }
}

/* ---- The changes. Each is large, so that a mixture of before and after is neither. */

static snapshot start, other;

static void step(void) {
    double output;
    CHECK(!current->step(0.9, 1, NULL, &output));
}

static void skip(void) {
    double output;
    CHECK(!current->step(0.9, MISSED_BIT, NULL, &output));
}

/* To a state that has seen as many samples. */
static void restore(void) {
    CHECK(!current->restore(other.bytes, other.size));
}

static void reset_and_step(void) {
    current->reset();
    step();
}

static void change_mode(void) {
    current->hold(1);
}

static void tell_input(void) {
    binid_switch_applied(&thermostat, 37);
    CHECK(!(current->is_slow ? binid_process_applied_f64(&process_f64, 2)
                             : binid_controller_applied_f64(&controller_f64, 2)));
}

/* There and back, so that the saved states still fit. The narrow limits move the input. */
static void change_limits(void) {
    binid_controller_config_f64 narrow = controller_config_f64;
    binid_process_config_f64 moved = process_configs_f64[current->is_slow ? current->variant : 0];
    narrow.low = 2.5;
    if (current->is_switch) { /* Its saved states fit any counts. */
        binid_switch_config wider = switch_configs[current->variant];
        wider.high = 1000;
        CHECK(!binid_switch_configure(&thermostat, &wider));
        CHECK(!binid_switch_configure(&thermostat, switch_configs + current->variant));
        return;
    }
    if (current->is_slow) { /* Its saved states fit any offset. */
        moved.offset = -2;
        CHECK(!binid_process_configure_f64(&process_f64, &moved));
        return;
    }
    CHECK(!binid_controller_configure_f64(&controller_f64, &narrow));
    CHECK(!binid_controller_configure_f64(&controller_f64, &controller_config_f64));
}

/* ---- The getters */

static void save(result *r) {
    r->status = current->save(r->is.bytes, MOST_SAVED, &r->size);
    if (r->status == BINID_BUSY) {
        watching = false;
        CHECK(current->restore(r->is.bytes, r->size) == BINID_DAMAGED);
    }
}

static void theta(result *r) {
    r->status = current->theta(r->is.values);
}

static void health(result *r) {
    const unsigned flags = current->health();
    r->status = flags & BINID_INTERRUPTED ? BINID_BUSY : BINID_OK;
    r->is.values[0] = flags;
}

#define VALUE(name, call, torn)                                                                    \
    static void name(result *r) {                                                                  \
        const double x = r->is.values[0] = (double)(call);                                         \
        r->status = (torn) ? BINID_BUSY : BINID_OK;                                                \
    }
#define ARRAY(name, call)                                                                          \
    static void name(result *r) {                                                                  \
        double *const to = r->is.values;                                                           \
        r->status = call;                                                                          \
    }
VALUE(gradient_prediction, binid_gradient_prediction_f64(&gradient_f64), isnan(x))
VALUE(gradient_steps, binid_gradient_steps_f64(&gradient_f64), x > 1e19)
VALUE(fixed_prediction, binid_gradient_prediction_fixed(&fixed), x == INT32_MIN)
VALUE(fixed_steps, binid_gradient_steps_fixed(&fixed), x > 1e19)
VALUE(newton_prediction, binid_newton_prediction_f64(&newton_f64), isnan(x))
VALUE(newton_offset, binid_newton_offset_f64(&newton_f64), isnan(x))
VALUE(newton_sigma, binid_newton_sigma_f64(&newton_f64), isnan(x))
VALUE(input, binid_controller_input_f64(&controller_f64), isnan(x))
VALUE(threshold, binid_controller_threshold_f64(&controller_f64), isnan(x))
VALUE(load, binid_controller_load_f64(&controller_f64), isnan(x))
VALUE(process_input, binid_process_input_f64(&process_f64), isnan(x))
VALUE(switch_input, binid_switch_input(&thermostat), x == INT32_MIN)
VALUE(holding_input, binid_switch_holding_input(&thermostat), x == INT32_MIN)
ARRAY(errors, binid_newton_stderr_f64(&newton_f64, to))
ARRAY(covariance, binid_newton_covariance_f64(&newton_f64, to))
ARRAY(next_threshold, binid_newton_next_threshold_f64(&newton_f64, 1, to))

static const struct {
    void (*get)(result *);
    const char *subjects; /* The start of their names. */
    bool has_status;      /* Or else it tries again by itself. */
} getters[] = {{save, "", true},
               {theta, "", true},
               {health, "", false},
               {gradient_prediction, "gradient_f64", false},
               {gradient_steps, "gradient_f64", false},
               {fixed_prediction, "gradient_fixed", false},
               {fixed_steps, "gradient_fixed", false},
               {newton_prediction, "newton_f64", false},
               {newton_offset, "newton_f64", false},
               {newton_sigma, "newton_f64", false},
               {errors, "newton_f64", true},
               {covariance, "newton_f64", true},
               {next_threshold, "newton_f64", true},
               {input, "controller over newton_f64", false},
               {threshold, "controller over newton_f64", false},
               {load, "controller over newton_f64", false},
               {process_input, "process_f64", false},
               {switch_input, "switch", false},
               {holding_input, "switch", false}};

/* ---- The test */

static void read_at(void (*get)(result *), long block, result *r) {
    memset(r, 0, sizeof *r);
    blocks = 0, due = block, watching = true;
    get(r);
    watching = false;
}

static bool same(const result *a, const result *b) {
    return a->status == b->status && !memcmp(&a->is, &b->is, sizeof a->is);
}

static void go_back(void) {
    CHECK(!current->restore(start.bytes, start.size));
}

static void interrupt_everywhere(void (*get)(result *), bool has_status) {
    static result before, after, got;
    long length, noticed = 0;
    go_back();
    read_at(get, -2, &before);
    length = blocks;
    change();
    read_at(get, -2, &after);
    for (long block = 0; block < length; block += 1 + length / MOST_POINTS) {
        go_back();
        read_at(get, block, &got);
        CHECK(same(&got, &before) || same(&got, &after) ||
              (has_status && got.status == BINID_BUSY));
        noticed += got.status == BINID_BUSY || blocks > length;
    }
    CHECK(noticed > 0); /* Or else no read was interrupted, and nothing was tested. */
}

static void prepare(snapshot *shot, unsigned samples, uint64_t seed) {
    rig r = rig_start(current);
    random_state = seed;
    rig_run(&r, samples);
    take_snapshot(current, shot);
}

static void check_getter(void (*get)(result *), bool has_status) {
    static result got;
    /* Before the first tick, after one sample, and in mid-run. */
    for (unsigned samples = 0; samples < 1000; samples = 300 * samples + 1) {
        void (*const changes[])(void) = {
            step,       skip,         restore, current->controls ? change_mode : reset_and_step,
            tell_input, change_limits};
        prepare(&other, samples, 2);
        prepare(&start, samples, 1);
        for (size_t i = 0; i < COUNT(changes) - (current->controls ? 0 : 2); i++) {
            change = changes[i];
            interrupt_everywhere(get, has_status);
        }
    }
    if (!has_status) { /* With no pause between the steps, it must give up and say so. */
        change = skip;
        read_at(get, -1, &got);
        CHECK(got.status == BINID_BUSY);
    }
}

int main(void) {
    for (current = subjects; current != subjects + COUNT(subjects); current++) {
        for (size_t i = 0; i < COUNT(getters) && !strstr(current->name, "_f32"); i++) {
            if (!strncmp(current->name, getters[i].subjects, strlen(getters[i].subjects))) {
                check_getter(getters[i].get, getters[i].has_status);
            }
        }
    }
    puts("ok");
    return 0;
}
