"""The constants of csrc/fixed/tuning.h, which gives the unit and the reason of each."""

MAX_COUNT = 32767
MAX_LEVEL = 8388352
MAX_PARAMETER = 1073741823
CERTAIN = 32768
MOST_SHIFT = 30
