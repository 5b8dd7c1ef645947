/* The core's tables of settings, and its workspace macros, in a form that cffi can reach. */
#include "binid.h"

/* A row of a table; see csrc/shared/settings.h. The last row has no name. */
typedef struct {
    const char *table, *name, *type;
    unsigned since;
    double initial, low, high;
} settings_row;

const settings_row *settings_rows(void);

size_t settings_gradient_workspace(size_t p, size_t q, size_t delay);
size_t settings_fixed_workspace(size_t p, size_t q, size_t delay);
size_t settings_newton_workspace(size_t p, size_t q, size_t delay);
size_t settings_controller_workspace(size_t p);
size_t settings_noise_cells(size_t count);
