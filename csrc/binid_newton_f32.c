#define REAL_BITS 32
#include "generic/newton_control.h"
#include "generic/newton_saved.h"
