/* Fills a configuration from a dict, by the core's own tables of settings and their ranges. */
#ifndef MODULE_SETTINGS_H
#define MODULE_SETTINGS_H

#include "values.h"

typedef struct {
    char name[15];
    uint8_t size; /* Of a whole number's field, in bytes. 0 for a float. */
    uint16_t offset;
    float low, high;
} setting;

/* Rows for the type that CONFIG names. */
#define REAL_ROW(name, since, initial, low, high) {#name, 0u, offsetof(CONFIG, name), low, high},
#define WHOLE_ROW(name, since, initial, low, high, type, bytes)                                    \
    {#name, sizeof(((CONFIG *)0)->name), offsetof(CONFIG, name), low, high},

static mp_obj_t item(mp_obj_t settings, const char *name) {
    return mp_obj_subscr(settings, text(name), MP_OBJ_SENTINEL);
}

static void fill(void *config, const setting *rows, size_t count, mp_obj_t settings) {
    for (const setting *row = rows; row != rows + count; row++) {
        void *const field = (char *)config + row->offset;
        const mp_obj_t value = item(settings, row->name);
        if (row->size == 0u) {
            *(float *)field = number(row->name, value, row->low, row->high);
        } else {
            const int32_t x = whole(row->name, value, row->low, row->high);
            mp_fun_table.memmove_(field, &x, row->size); /* Every ARCH is little-endian. */
        }
    }
}

#define CONFIG binid_sensor_f32
static const setting SENSOR_ROWS[] = {BINID_SENSOR_SETTINGS_(REAL_ROW, WHOLE_ROW)};
#undef CONFIG

#endif
