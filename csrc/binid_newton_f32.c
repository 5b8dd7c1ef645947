#define REAL_BITS 32
#include "generic/newton.h"
#include "generic/newton_saved.h"
