#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "gradient/setup.h"
#include "gradient/step.h"
#include "gradient/report.h"
#include "gradient/saved.h"
#include "gradient/learner.h"
#endif
