/* The guard in a saved state. Its terms are not saved: they follow from the settings. */
#ifndef BINID_GUARD_SAVED_H
#define BINID_GUARD_SAVED_H

#include "../shared/fields.h"
#include "rules.h"

#define EVERY_FLAG                                                                                 \
    (BINID_POOR_FIT | BINID_UNREACHABLE | BINID_UNOBSERVED | BINID_SENSOR_FAULT | BINID_PROBING |  \
     BINID_DISTURBED)

/* The flags of either controller. */
INLINE void walk_health(binid_codec_ *codec, uint16_t *flags) {
    binid_codec_require_(codec, (binid_codec_u16_(codec, flags, EVERY_FLAG) & ~EVERY_FLAG) == 0u);
}

HELPER void walk_guard(binid_codec_ *codec, guard *g) {
    bool faulty;
    walk_real(codec, g->doubt, 0, MOST_DOUBT);
    walk_real(codec, g->doubt + 1, 0, MOST_DOUBT);
    binid_codec_u32_(codec, &g->missed, MOST_COUNT);
    binid_codec_u32_(codec, &g->run, MOST_COUNT);
    binid_codec_u32_(codec, &g->past_run, MOST_COUNT);
    binid_codec_u32_(codec, &g->tested, MOST_COUNT);
    binid_codec_u32_(codec, &g->wary, MOST_COUNT);
    faulty = binid_codec_u8_(codec, &g->fault, SILENT) != NO_FAULT;
    binid_codec_u32_(codec, &g->recovery, faulty ? RECOVERY : 0u);
    binid_codec_flag_(codec, &g->waiting);
    binid_codec_flag_(codec, &g->below);
    binid_codec_flag_(codec, &g->suspect_below);
}

#endif
