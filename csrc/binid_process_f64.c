#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "process/setup.h"
#include "process/step.h"
#include "process/learned.h"
#include "process/modes.h"
#include "process/recall.h"
#include "process/report.h"
#include "process/saved.h"
#endif
