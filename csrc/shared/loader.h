/* Takes the configuration out of a saved state, for a program that does not know it beforehand: the
 * firmware loop, and Python. It is not part of the public interface.
 *
 * Open the state, call the reader for codec.kind and codec.precision, and ask for the verdict. A
 * controller's reader sets codec.kind to that of its estimator, whose configuration comes next.
 * Do all that twice: first without a room, to learn what is needed, and then with one.
 */
#ifndef BINID_SHARED_LOADER_H
#define BINID_SHARED_LOADER_H

#include "../binid.h"

/* Memory for what a configuration points to, in the types of its precision. */
typedef struct {
    void *box;   /* 3 n values. */
    void *noise; /* One noise. */
    void *cdf;   /* codec.table_count values. */
    void *cells; /* In floating point, BINID_NOISE_CELLS(codec.table_count) values. */
} binid_room_;

/* A place in a saved state that is being written, checked or loaded. */
typedef struct {
    uint8_t *out;
    const uint8_t *in; /* NULL while saving. */
    size_t at, end;
    const binid_room_ *room;
    unsigned version;     /* Of the state's format. */
    unsigned newest;      /* The latest version of any field that was met. */
    unsigned kind;        /* KIND_..., from codec.h. */
    unsigned precision;   /* PRECISION_..., likewise. */
    uint16_t table_count; /* The values in the noise's CDF, or 0 for a built-in noise. */
    bool loading;         /* Every field has been checked, so a walk may now change the object. */
    binid_status status;
} binid_codec_;

/* `room` may be NULL. Returns BINID_DAMAGED unless the length and the checksum are right. */
binid_status binid_codec_open_(binid_codec_ *codec, const uint8_t *bytes, size_t size,
                               const binid_room_ *room);

/* The first fault that was met; but BINID_MISMATCH for a format later than any field's. */
binid_status binid_codec_verdict_(const binid_codec_ *codec);

void binid_gradient_read__fixed(binid_codec_ *codec, binid_gradient_config_fixed *config);
void binid_switch_read_(binid_codec_ *codec, binid_switch_config *config);
/* The limits have moved, in units that only the caller knows. The old ones are these shares of the
 * new range, in 1/32768. */
void binid_switch_rescale_(binid_switch *controller, int32_t low, int32_t high);
void binid_gradient_read__f32(binid_codec_ *codec, binid_gradient_config_f32 *config);
void binid_newton_read__f32(binid_codec_ *codec, binid_newton_config_f32 *config);
void binid_controller_read__f32(binid_codec_ *codec, binid_controller_config_f32 *config);
void binid_process_read__f32(binid_codec_ *codec, binid_process_config_f32 *config);
/* After that reader: the present offset, in place of the first. */
void binid_process_read_offset__f32(binid_codec_ *codec, binid_process_config_f32 *config);
/* Init without its checks, for settings that have passed them before. That saves an Uno 2 kB. */
void binid_process_start__f32(binid_process_f32 *controller,
                              const binid_process_config_f32 *config);
#if BINID_HAS_F64
void binid_gradient_read__f64(binid_codec_ *codec, binid_gradient_config_f64 *config);
void binid_newton_read__f64(binid_codec_ *codec, binid_newton_config_f64 *config);
void binid_controller_read__f64(binid_codec_ *codec, binid_controller_config_f64 *config);
void binid_process_read__f64(binid_codec_ *codec, binid_process_config_f64 *config);
void binid_process_read_offset__f64(binid_codec_ *codec, binid_process_config_f64 *config);
void binid_process_start__f64(binid_process_f64 *controller,
                              const binid_process_config_f64 *config);
#endif

#endif
