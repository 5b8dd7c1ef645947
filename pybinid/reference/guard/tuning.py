"""The constants of csrc/guard/tuning.h, which gives the unit and the reason of each."""

GRACE = 8
MOST_TRUST = 5
RECOVERY = 128
RECOVERY_STEP = 4
COUNT_BITS = 27
