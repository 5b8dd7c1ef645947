/* Plays the scenes on this computer, so that gcov can tell which lines of a step they reach. */
#include "subjects.h"

static void measure(void (*job)(input, bool), input u, bool bit) {
    job(u, bit);
}

#if defined(PROCESS)
#include "process_scenes.h"
#elif defined(SWITCH)
#include "switch_scenes.h"
#else
#include "scenes.h"
#endif

int main(void) {
    const unsigned status = (unsigned)START();
    STEP(ONE, true);
    return (int)(status | play_scenes());
}
