// Brett Beauregard's Arduino PID library behind two C functions, as the baseline of subjects.h.
#include "PID_v1.h"

static double measured, wanted = 1, drive;
static unsigned long now;
alignas(PID) static unsigned char memory[sizeof(PID)];

void *operator new(__SIZE_TYPE__, void *place) {
    return place;
}

unsigned long millis() {
    return now;
}

extern "C" int pid_start(void) {
    (new (memory) PID(&measured, &drive, &wanted, 300, 20, 3, DIRECT))->SetMode(AUTOMATIC);
    return 0;
}

extern "C" unsigned pid_step(int reading) {
    now += 100; // Its default period, so that it computes at each call.
    measured = reading;
    reinterpret_cast<PID *>(memory)->Compute();
    return static_cast<unsigned>(drive);
}
