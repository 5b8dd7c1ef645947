/* Single precision gives the same bits when subnormal numbers are flushed to zero, as the float
 * routines of an RP2040 do. Each subject runs twice through long spells in which things decay. */
#include "subjects.h"

#if defined(__SSE__)
#include <xmmintrin.h>
static bool set_flushing(bool on) {
    _mm_setcsr((_mm_getcsr() & ~0x8040u) | (on ? 0x8040u : 0u));
    return true;
}
#elif defined(__aarch64__)
static bool set_flushing(bool on) {
    __asm__ volatile("msr fpcr, %0" : : "r"((uint64_t)on << 24));
    return true;
}
#else
static bool set_flushing(bool on) {
    (void)on;
    return false;
}
#endif

enum {
    SPELL = 12000, /* Samples: enough for the slowest fading sum to pass 1e-38. */
    SAVE_EVERY = 7
};

/* What happens to a subject for a spell. For a controller, an input of 0 is manual mode. */
static const struct {
    bool idle;
    int bit;
} spells[] = {{false, TRUE_BIT}, {true, TRUE_BIT}, {false, TRUE_BIT}, {true, MISSED_BIT},
              {false, TRUE_BIT}, {true, 1},        {false, 0},        {false, TRUE_BIT}};

static uint32_t hashes[COUNT(spells) * SPELL];

static uint32_t hash(uint32_t sum, const void *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        sum = sum * 33 + ((const uint8_t *)data)[i];
    }
    return sum;
}

static void run(const subject *s, bool flushing) {
    static snapshot shot;
    rig r = rig_start(s);
    random_state = 1;
    for (size_t k = 0; k < COUNT(hashes); k++) {
        const bool idle = spells[k / SPELL].idle;
        double output;
        uint32_t sum;
        if (s->controls && k % SPELL == 0) {
            idle ? s->hold(0) : s->resume();
        }
        set_flushing(flushing);
        output = rig_step(&r, idle ? 0 : excitation(&r, k), spells[k / SPELL].bit);
        set_flushing(false);
        sum = hash(0, &output, sizeof output);
        if (k % SAVE_EVERY == 0) {
            take_snapshot(s, &shot);
            sum = hash(sum, shot.bytes, shot.size);
        }
        CHECK(!flushing || hashes[k] == sum);
        hashes[k] = sum;
    }
}

int main(void) {
    if (!set_flushing(false)) {
        puts("skipped: this processor has no known way to flush subnormal numbers");
        return 0;
    }
    for (const subject *s = subjects; s != subjects + COUNT(subjects); s++) {
        if (strstr(s->name, "_f32")) {
            run(s, false);
            run(s, true);
        }
    }
    puts("ok");
    return 0;
}
