/* Finding the newest record. */
#include "../shared/memory.h"
#include "record.h"

/* Where version 1 has its id, its number and its model. */
enum {
    OLD_ID = 1,
    OLD_NUMBER = 5,
    OLD_MODEL = 9,
    OLD_CHECKSUM = 29
};

void binid_memory_init(binid_memory *m, uint32_t id, uint32_t pause) {
    clear_bytes(m, sizeof *m);
    m->record.id = id;
    m->pause = pause;
    m->stride = 1u;
}

/* Numbers wrap, and any record outranks those of an earlier version. */
PART bool take_if_newer(binid_memory *m, const binid_record_ *found) {
    binid_record_ *const r = &m->record;
    const bool newer = found->version != r->version
                           ? found->version > r->version
                           : (uint16_t)(r->number - found->number) > INT16_MAX;
    if (newer && found->id == r->id) {
        copy_bytes(r, found, sizeof *r);
        return true;
    }
    return false;
}

bool binid_memory_offer(binid_memory *m, const uint8_t *record) {
    binid_record_ found;
    copy_bytes(&found, record, sizeof found);
    return found.version == RECORD_VERSION && found.checksum == record_checksum(&found) &&
           take_if_newer(m, &found);
}

/* Its offset, with the usual load in it, takes the place of the leak until it is recalled. */
bool binid_memory_offer_old(binid_memory *m, const uint8_t *record) {
    binid_record_ found;
    uint32_t number;
    clear_bytes(&found, sizeof found);
    copy_bytes(&found.id, record + OLD_ID, sizeof found.id);
    copy_bytes(&number, record + OLD_NUMBER, sizeof number);
    copy_bytes(&found.as, record + OLD_MODEL, OLD_CHECKSUM - OLD_MODEL);
    copy_bytes(&found.checksum, record + OLD_CHECKSUM, sizeof found.checksum);
    found.version = record[0];
    found.number = (uint16_t)number;
    return found.version == OLD_RECORD_VERSION &&
           found.checksum == binid_crc32_(record, OLD_CHECKSUM) && take_if_newer(m, &found);
}

const uint8_t *binid_memory_record(const binid_memory *m) {
    return (const uint8_t *)&m->record;
}

void binid_memory_erase(binid_memory *m) {
    const uint16_t number = m->record.number;
    binid_memory_init(m, m->record.id, m->pause);
    m->record.number = number;
    m->due = true;
}
