"""The constants of csrc/doubt/tuning.h, which gives the unit and the reason of each."""

PAST_RUN = 24
LEAST_RUN = 2
SURPLUS_WEIGHT = 11.5
DOUBT = 14
DISTURBANCE = 20
MOST_DOUBT = 28
MOST_SURPRISE = 6
STUCK_FALSE_RATE = 0.002
DOUBTFUL_TRUST = 2
