/* The doubt and its guard in a saved state. */
#ifndef BINID_DOUBT_SAVED_H
#define BINID_DOUBT_SAVED_H

#include "../guard/saved.h"
#include "rules.h"

HELPER void walk_doubt(binid_codec_ *codec, doubt *d, guard *g) {
    walk_real(codec, d->evidence, 0, MOST_DOUBT);
    walk_real(codec, d->evidence + 1, 0, MOST_DOUBT);
    binid_codec_u32_(codec, &g->missed, MOST_COUNT);
    binid_codec_u32_(codec, &g->run, MOST_COUNT);
    binid_codec_u32_(codec, &d->past_run, MOST_COUNT);
    binid_codec_u32_(codec, &g->tested, MOST_COUNT);
    binid_codec_u32_(codec, &d->wary, MOST_COUNT);
    walk_verdict(codec, g);
}

#endif
