/* Checks a sensor, and copies it into an object. */
#ifndef BINID_SENSOR_SETUP_H
#define BINID_SENSOR_SETUP_H

#include "../shared/fields.h"
#include "../shared/tuning.h"

DEFINE_SETTINGS(sensor, BINID_SENSOR_SETTINGS_, NAME(sensor), NAME(sensor))

/* With `sigma_optional`, a sigma of 0 stands for an unknown one. */
INLINE bool sensor_valid(const NAME(sensor) * sensor, bool sigma_optional) {
    return sensor_settings_valid(sensor) &&
           (sensor->sigma >= LEAST_SCALE || (sigma_optional && sensor->sigma == 0)) &&
           (sensor->noise == NULL || sensor->noise->cells != NULL);
}

INLINE void sensor_keep(NAME(sensor) * kept, const NAME(sensor) * sensor) {
    sensor_settings_keep(kept, sensor);
    kept->noise = sensor->noise != NULL ? sensor->noise : &NAME(normal);
}

#endif
