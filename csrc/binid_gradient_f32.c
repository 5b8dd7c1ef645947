#define REAL_BITS 32
#include "gradient/setup.h"
#include "gradient/step.h"
#include "gradient/report.h"
#include "gradient/saved.h"
#include "gradient/learner.h"
