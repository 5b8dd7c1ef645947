#define REAL_BITS 64
#include "binid.h"
#if BINID_HAS_F64
#include "sensor/tabulate.h"
#include "sensor/tables_f64.h"
#endif
