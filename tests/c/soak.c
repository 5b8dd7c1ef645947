/* Runs every subject for argv[1] samples, in rounds of faults and of recovery. */
#include "subjects.h"

enum {
    FAULTY = 50000, /* Samples of each in a round. */
    CLEAN = 150000
};

static void save_and_restore(const subject *s) {
    static snapshot shot;
    take_snapshot(s, &shot);
    s->start(s->variant);
    CHECK(!s->restore(shot.bytes, shot.size) && unchanged(s, &shot));
}

static void run_faults(rig *r) {
    const subject *const s = r->subject;
    for (uint32_t k = 0; k < FAULTY;) {
        const uint32_t fault = random_word() % 6, end = k + 1 + random_word() % 5000;
        const int stuck = (int)(random_word() >> 31);
        for (; k < end && k < FAULTY; k++) {
            const uint32_t luck = random_word() >> 24;
            double output;
            if (luck == 0 && !s->saturates) {
                CHECK(s->step(NOT_A_NUMBER, 1, NULL, &output) == BINID_BAD_SIGNAL);
                r->u = s->controls ? output : r->u;
            }
            if (fault == 0) {
                rig_step(r, 0, TRUE_BIT); /* Idle. */
            } else if (fault == 1) {
                rig_step(r, excitation(r, k), stuck);
            } else if (fault == 2) {
                rig_step(r, excitation(r, k), luck < 200 ? MISSED_BIT : TRUE_BIT);
            } else {
                rig_step(r, excitation(r, k), fault == 3 && luck < 13 ? stuck : TRUE_BIT);
            }
        }
        check_theta(s);
        save_and_restore(s);
    }
}

/* An estimator's error in a, or a controller's RMS error away from the steps. */
static double recover(rig *r) {
    double theta[N], sum = 0, count = 0;
    if (r->subject->controls) {
        r->subject->resume(); /* As an operator would, after a sensor fault. */
    }
    for (uint32_t k = 0; k < CLEAN; k++) {
        const double value = excitation(r, k);
        rig_step(r, value, TRUE_BIT);
        if (k > CLEAN - 10000 && k % 256 > 64) {
            sum += (r->plant.y[0] - value) * (r->plant.y[0] - value);
            count++;
        }
    }
    check_theta(r->subject);
    r->subject->theta(theta);
    return r->subject->controls ? sqrt(sum / count)
                                : hypot(theta[0] - truth[0], theta[1] - truth[1]);
}

int main(int argc, char **argv) {
    const double samples = argc > 1 ? atof(argv[1]) : 1e8;
    puts("| subject | samples | worst error after a round | limit |\n|---|---|---|---|");
    for (const subject *s = subjects; s != subjects + COUNT(subjects); s++) {
        /* The controllers' probing, 1 sigma evenly spread, is itself an RMS error of up to 0.29. */
        const double limit = s->controls ? 0.45 : 0.2;
        double worst = 0, done = 0;
        rig r = rig_start(s);
        if (s->is_slow) { /* They have soaks of their own. */
            continue;
        }
        for (recover(&r); done < samples; done += FAULTY + CLEAN) {
            run_faults(&r);
            worst = fmax(worst, recover(&r));
        }
        printf("| %s | %.3g | %.3f | %.2f |\n", s->name, done, worst, limit);
        fflush(stdout);
        CHECK(worst < limit);
    }
    return 0;
}
