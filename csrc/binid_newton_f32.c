#define REAL_BITS 32
#include "newton/setup.h"
#include "newton/step.h"
#include "newton/between.h"
#include "newton/report.h"
#include "newton/saved.h"
#include "newton/learner.h"
