#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "newton/setup.h"
#include "newton/step.h"
#include "newton/between.h"
#include "newton/report.h"
#include "newton/saved.h"
#include "newton/learner.h"
#endif
