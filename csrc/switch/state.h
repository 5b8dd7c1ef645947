/* The switch controller's layout. Inputs are shares of full drive; tuning.h has the units. */
#ifndef BINID_SWITCH_STATE_H
#define BINID_SWITCH_STATE_H

/* A window in which a thermostat's strokes are timed; see strokes.h. Indices are "calls". */
typedef struct {
    uint32_t run; /* Ticks of the present stroke. */
    uint32_t longest[2], total[2];
    uint16_t lone; /* Readings that stood alone. */
    bool open;
} binid_window_;

/* The two inputs, as they close in; see floor.h. */
typedef struct {
    int32_t mean;   /* The input that holds the switch, less the feedforward. */
    int32_t swing;  /* How far each input lies from the mean towards its limit. */
    int32_t lead;   /* The drive beyond the mean that has reached the output. */
    uint32_t sum;   /* Of the inputs in this beat, */
    uint16_t clock; /* and how many they are. */
    uint16_t phase; /* The time since the last flip, in strokes, */
    uint16_t usual; /* and its mean at the flips. */
    int16_t credit; /* Starts that a relay has in hand. */
} binid_swing_;

typedef struct {
    uint16_t pace;        /* 1 / on + 1 / off, for strokes in beats. 0 while it times them. */
    uint16_t holding;     /* The mean, as the flips have confirmed it. */
    uint8_t beats, shift; /* The shorter stroke is `beats` beats of 2^shift ticks. */
    bool calls;           /* The bit, without its lone readings. */
    union {
        binid_window_ timing;
        binid_swing_ closing;
        uint32_t words[(sizeof(binid_swing_) + 3u) / 4u]; /* To clear either. */
    } as;
} binid_floor_;

/* See relay.h. */
typedef struct {
    uint32_t age; /* Ticks since it switched. */
    int32_t owed; /* Drive that was wanted and not given. */
} binid_relay_;

struct binid_switch {
    binid_guard_ guard; /* Its bit is "calls". */
    binid_floor_ floor;
    uint16_t u, applied; /* The latest input, and what the plant got for it. */
    int16_t feedforward;
    uint16_t manual_input, safe_input;
    uint16_t revision;  /* Counts the changes, for the readers' sake. It is not saved. */
    uint16_t low, high; /* In the caller's counts. `high` is 0 before init. */
    binid_relay_ relay;
    BINID_MEMBERS_(BINID_SWITCH_SETTINGS_)
};

#endif
