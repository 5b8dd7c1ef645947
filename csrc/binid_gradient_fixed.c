#include "fixed/setup.h"
#include "fixed/report.h"
#include "fixed/saved.h"
#include "fixed/tables.h"
