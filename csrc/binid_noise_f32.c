#define REAL_BITS 32
#include "generic/noise.h"
#include "private/tables_f32.h"
