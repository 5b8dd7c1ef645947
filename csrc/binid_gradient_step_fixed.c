#include "fixed/step.h"
