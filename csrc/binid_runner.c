#include "runner/pins.h"
#include "runner/records.h"
