#define FRUGAL /* See shared/compiler.h. */
#define REAL_BITS 32
#include "controller/setup.h"
#include "controller/step.h"
#include "controller/report.h"
#include "controller/saved.h"
