/* The guard in a saved state. */
#ifndef BINID_GUARD_SAVED_H
#define BINID_GUARD_SAVED_H

#include "../shared/codec.h"
#include "rules.h"

#define LOOP_FLAGS                                                                                 \
    (BINID_POOR_FIT | BINID_UNREACHABLE | BINID_UNOBSERVED | BINID_SENSOR_FAULT | BINID_PROBING |  \
     BINID_DISTURBED)

INLINE void walk_health(binid_codec_ *codec, uint16_t *flags, unsigned possible) {
    binid_codec_require_(codec, (binid_codec_u16_(codec, flags, possible) & ~possible) == 0u);
}

/* All but its counts, which the formats hold in different places. */
HELPER void walk_verdict(binid_codec_ *codec, guard *g) {
    const bool faulty = binid_codec_u8_(codec, &g->fault, SILENT) != NO_FAULT;
    uint32_t recovery = g->recovery;
    binid_codec_u32_(codec, &recovery, faulty ? RECOVERY : 0u);
    if (codec->loading) {
        g->recovery = (uint8_t)recovery;
    }
    binid_codec_flag_(codec, &g->waiting);
    binid_codec_flag_(codec, &g->bit);
    binid_codec_flag_(codec, &g->suspect);
}

#endif
