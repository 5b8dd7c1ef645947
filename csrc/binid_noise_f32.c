#define REAL_BITS 32
#include "sensor/tabulate.h"
#include "sensor/tables_f32.h"
