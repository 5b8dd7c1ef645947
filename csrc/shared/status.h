/* The text of each status. */
#include "../binid.h"

const char *binid_status_text(binid_status status) {
    static const char *const text[] = {
        "no error",
        "p, q or delay is out of range, or is not what the core was compiled for",
        "a field of the sensor is out of range",
        "a setting is out of range",
        "the bounds are out of range or out of order, or theta0 lies outside them",
        "a signal is NaN or beyond 1e9",
        "the workspace or buffer is too small",
        "the saved state is cut short, corrupt or impossible",
        "the saved state is for other orders, precision or settings, or a later format",
        "a step interrupted the read",
        "not initialised",
        "the output's scale cannot be known",
    };
    return (size_t)status < sizeof text / sizeof text[0] ? text[status] : "unknown status";
}
