#define FRUGAL /* See shared/compiler.h. */
#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "controller/setup.h"
#include "controller/step.h"
#include "controller/report.h"
#include "controller/saved.h"
#endif
