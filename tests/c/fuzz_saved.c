/* Fuzz target: forge a saved state, checksum and all. It must be refused with nothing changed, or
 * else the object must run soundly. The input is a subject, an age, and (offset, 4 bytes) patches.
 */
#include "shared/codec.h"
#include "subjects.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static snapshot aged[COUNT(subjects)][4], forged;
    const subject *s;
    snapshot *start;
    uint32_t crc;
    rig r;
    if (size < 2) {
        return 0;
    }
    s = subjects + data[0] % COUNT(subjects);
    start = &aged[s - subjects][data[1] % 4];
    r = rig_start(s);
    if (start->size == 0) {
        random_state = 1;
        rig_run(&r, 1u + (s->is_slow ? 41u : 3001u) * (data[1] % 4u));
        take_snapshot(s, start);
    }
    random_state = 1;
    CHECK(!s->restore(start->bytes, start->size));
    CHECK(s->restore(data, size) != BINID_OK);

    forged = *start;
    for (size_t at = 2; at + 6 <= size; at += 6) {
        memcpy(forged.bytes + (data[at] + 256u * data[at + 1]) % (forged.size - 4), data + at + 2,
               4);
    }
    crc = binid_crc32_(forged.bytes, forged.size - 4);
    for (size_t i = 0; i < 4; i++) {
        forged.bytes[forged.size - 4 + i] = (uint8_t)(crc >> 8 * i);
    }
    if (s->restore(forged.bytes, forged.size) != BINID_OK) {
        CHECK(unchanged(s, start));
        return 0;
    }
    for (int k = 0; k < (s->is_slow ? 400 : 40); k++) {
        double output;
        CHECK(!s->step(k % 5 - 2, (int)(random_word() >> 31), NULL, &output));
        CHECK(fabs(output) <= (s->controls ? 3 : 1e30));
        if (strncmp(s->name, "newton", 6) == 0) { /* The subject is one of the two. */
            binid_newton_step_between_f32(&newton_f32, 1, (float)(k % 3 - 2), (float)(k + 1));
            binid_newton_step_between_f64(&newton_f64, 1, k % 3 - 2, k + 1);
        }
        check_theta(s);
    }
    s->health();
    if (s->is_slow) { /* Whatever it has come to, it can be stored again. */
        take_snapshot(s, &forged);
        CHECK(!s->restore(forged.bytes, forged.size));
    }
    return 0;
}
