/* A random slow plant behind a switch, and a list of mishaps, for the slow controllers' soaks. */
#include "check.h"

#include <math.h>
#include <string.h>

enum {
    MOST_DELAY = 64,
    TRUE_BIT = -2,
    MISSED_BIT = -1
};

/* In spans from rest, so that the threshold is at 1. */
typedef struct {
    double lags[2], gain, sigma, band, states[2], inputs[MOST_DELAY + 1], drift;
    unsigned delay, response, at;
    bool is_short;
} slow_plant;

static double between(double low, double high) {
    return low + (high - low) * random_word() / 4294967296.0;
}

static slow_plant slow_plant_at_random(bool banded) {
    const double lag = 20 * pow(50, between(0, 1));
    slow_plant p = {.is_short = true};
    p.lags[0] = fmax(lag * between(0.02, 0.3), 1);
    p.lags[1] = lag;
    p.delay = (unsigned)fmin(lag * between(0, 0.1), MOST_DELAY);
    p.response = (unsigned)(p.lags[0] + lag) + p.delay;
    p.gain = 1 / between(0.15, 0.65);
    p.sigma = between(2e-4, 4e-3);
    p.band = banded ? between(0.002, 0.025) : 0;
    return p;
}

/* `drive` is a share of the full input. Returns the output. */
static double slow_plant_step(slow_plant *p, double drive, double load) {
    double x;
    p->inputs[p->at] = drive;
    p->at = (p->at + 1) % (p->delay + 1);
    p->drift += 0.003 * random_normal() / sqrt(p->response) - p->drift / (20.0 * p->response);
    x = p->gain * p->inputs[p->at] + p->drift + load;
    for (int i = 0; i < 2; i++) {
        x = p->states[i] += (x - p->states[i]) / p->lags[i];
    }
    p->is_short = x + p->sigma * random_normal() <= 1 + (p->is_short ? p->band : -p->band);
    return x;
}

/* The RMS error of a thermostat with these least times, on a copy of the plant. It takes long,
 * since the ripple varies from cycle to cycle. */
static double thermostats_error(slow_plant p, unsigned min_on, unsigned min_off) {
    const unsigned first = 15 * p.response, count = 100 * p.response;
    double squares = 0;
    bool on = false;
    for (unsigned k = 0, held = 0; k < first + count; k++) {
        if (++held >= (on ? min_on : min_off) && on != p.is_short) {
            on = p.is_short;
            held = 0;
        }
        const double error = slow_plant_step(&p, on, 0) - 1;
        squares += k < first ? 0 : error * error;
    }
    return sqrt(squares / count);
}

/* As in a power cut of any length. */
static void slow_plant_cool(slow_plant *p) {
    p->states[0] = p->states[1] *= between(0, 1);
    memset(p->inputs, 0, sizeof p->inputs);
}

typedef struct {
    const char *name;
    void (*befall)(void);
    double count, worst;
} mishap;

static mishap *befall_one(mishap *list, size_t count) {
    mishap *const m = list + random_word() % count;
    context = m->name;
    m->befall();
    m->count++;
    return m;
}

static void judge_mishaps(const mishap *list, size_t count, const char *measure, double limit) {
    printf("| mishap | times | worst %s | limit |\n|---|---|---|---|\n", measure);
    for (const mishap *m = list; m != list + count; m++) {
        printf("| %s | %.0f | %.3f | %.2f |\n", m->name, m->count, m->worst, limit);
    }
    fflush(stdout);
    for (const mishap *m = list; m != list + count; m++) {
        context = m->name;
        CHECK(m->count > 0 && m->worst < limit);
    }
}
