#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "generic/newton_control.h"
#include "generic/newton_saved.h"
#endif
