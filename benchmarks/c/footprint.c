/* The least program that initialises and steps, for the linker to measure. */
#include "subjects.h"

void entry(input u, bool bit);
void entry(input u, bool bit) {
    (void)START();
    STEP(u, bit);
}
