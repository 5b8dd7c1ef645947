/* For the end of a serial link that faces an earlier release. It is not part of the public
 * interface.
 *
 * Such a host or board reads only version 1 of a controller's state, and the first release also
 * expects its own bits from a Newton estimator. hosts.h in firmware_sim/earlier is the board's side
 * of this, and pybinid/hil/_earlier.py the host's. */
#ifndef BINID_EARLIER_LINKS_H
#define BINID_EARLIER_LINKS_H

#include "../binid.h"

/* Learn as the first release did, and save in version 1, until the next init. */
void binid_newton_first_method__f32(binid_newton_f32 *estimator);

/* Save in version 1. They fail if that version cannot hold the settings or the model. */
binid_status binid_controller_save_first__f32(const binid_controller_f32 *controller,
                                              uint8_t *bytes, size_t capacity, size_t *size);
binid_status binid_process_save_first__f32(const binid_process_f32 *controller, uint8_t *bytes,
                                           size_t capacity, size_t *size);

#if BINID_HAS_F64
void binid_newton_first_method__f64(binid_newton_f64 *estimator);
binid_status binid_controller_save_first__f64(const binid_controller_f64 *controller,
                                              uint8_t *bytes, size_t capacity, size_t *size);
binid_status binid_process_save_first__f64(const binid_process_f64 *controller, uint8_t *bytes,
                                           size_t capacity, size_t *size);
#endif

#endif
