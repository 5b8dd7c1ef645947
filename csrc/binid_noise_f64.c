#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "generic/noise.h"
#include "private/tables_f64.h"
#endif
