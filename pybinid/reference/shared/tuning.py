"""The constants of csrc/shared/tuning.h, which gives the unit and the reason of each."""

WINDOW = 1024
READINGS_PER_PARAMETER = 64
CLEAR_SPAN = 3
LEAST_OPEN_LOOP = 1e-9
LEAST_SCALE = 1e-9
