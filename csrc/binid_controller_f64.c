#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "generic/controller.h"
#endif
