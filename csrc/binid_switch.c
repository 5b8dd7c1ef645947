#include "switch/setup.h"
#include "switch/step.h"
#include "switch/report.h"
#include "switch/saved.h"
