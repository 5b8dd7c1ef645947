/* The layouts of the objects that binid.h declares. Nothing here is for use by a program. */
#ifndef BINID_LAYOUT_H
#define BINID_LAYOUT_H

#include "shared/state.h"

#include "controller/settings.h"
#include "fixed/settings.h"
#include "gradient/settings.h"
#include "newton/settings.h"
#include "process/settings.h"
#include "sensor/settings.h"
#include "switch/settings.h"

#include "fixed/state.h"
#include "guard/state.h"
#include "runner/state.h"
#include "switch/state.h"

#define BINID_REAL_ float
#define BINID_NAME_(name) binid_##name##_f32
#include "sensor/state.h"
#include "gradient/state.h"
#include "newton/state.h"
#include "guard/limits_state.h"
#include "doubt/state.h"
#include "controller/state.h"
#include "process/state.h"
#undef BINID_REAL_
#undef BINID_NAME_

#if BINID_HAS_F64
#define BINID_REAL_ double
#define BINID_NAME_(name) binid_##name##_f64
#include "sensor/state.h"
#include "gradient/state.h"
#include "newton/state.h"
#include "guard/limits_state.h"
#include "doubt/state.h"
#include "controller/state.h"
#include "process/state.h"
#undef BINID_REAL_
#undef BINID_NAME_
#endif

#endif
