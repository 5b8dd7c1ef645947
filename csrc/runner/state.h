/* The layouts of the runner and of its records. */
#ifndef BINID_RUNNER_STATE_H
#define BINID_RUNNER_STATE_H

struct binid_runner {
    bool reading, on, expired;
    uint16_t share;
    uint32_t now;
    uint32_t age;    /* Of the latest tick. */
    uint32_t left;   /* Until the share expires. */
    uint32_t bounce; /* For how long the contact has said otherwise, less how long it has not. */
    int32_t debt;    /* Drive that was wanted and not given, in shares times time. */
    binid_runner_config config;
};

/* As it is stored, in the board's byte order. docs/formats.md describes it. */
typedef struct {
    uint8_t version, flags;
    uint16_t number;
    uint32_t id, tested;
    union {
        uint32_t holding; /* Of a switch controller: its share, plus one. */
        struct {
            float gain, lag, second_lag, dead_time, leak, own, reference;
        } process;
    } as;
    uint32_t checksum;
} binid_record_;

struct binid_memory {
    binid_record_ record;
    bool due;     /* The record has changed. */
    bool flipped; /* The switch has been past since init. */
    uint32_t pause, wait;
    uint32_t stride; /* By which the suspicion must grow before it is written again. */
};

#endif
