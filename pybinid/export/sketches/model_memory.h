// Keeps what the controller has learned in the EEPROM: its model, with the usual load in the offset.
//
// Each record goes to the next of SLOTS places, a byte at each tick, and has a checksum. So a power
// cut can spoil only the newest one, and the one before it is then used. A record is written when
// the model has changed, and after the first at most once an hour.
#include <EEPROM.h>

#if defined(ESP32) || defined(ESP8266) || defined(ARDUINO_ARCH_RP2040)
#define EEPROM_IS_FLASH
#endif

extern "C" uint32_t binid_crc32_(const uint8_t *bytes, size_t size);

struct __attribute__((packed)) Record {
    uint8_t version;
    uint32_t export_id; // A record from other settings is not used.
    uint32_t number;    // The newest has the highest.
    float gain, lag, second_lag, dead_time, offset;
    uint32_t checksum;
};

const uint8_t RECORD_VERSION = 1, SLOTS = 15;
const uint32_t EXPORT_ID = ${export_id}ul;
const unsigned long TICKS_BETWEEN_RECORDS = ${ticks_an_hour}ul;
const float WORTH_KEEPING = 0.02f; // The change of the gain; or of the offset, in spans.
const float THRESHOLD = $level, SPAN = $span;
const float LEAST_SPAN = $least_span; // In spans. A load that leaves less is not kept.

static Record record;
static uint8_t bytes_left; // Of the record that is being written.
static unsigned long ticks_to_wait;

static uint32_t checksum_of(const Record &r) {
    return binid_crc32_((const uint8_t *)&r, sizeof r - sizeof r.checksum);
}

static void recall_model(binid_process_config_$suffix *settings) {
#ifdef EEPROM_IS_FLASH
    EEPROM.begin(SLOTS * sizeof record);
#endif
    for (uint8_t slot = 0; slot < SLOTS; slot++) {
        Record found;
        EEPROM.get(slot * sizeof found, found);
        if (found.checksum == checksum_of(found) && found.version == RECORD_VERSION &&
            found.export_id == EXPORT_ID && found.number > record.number) {
            record = found;
        }
    }
    if (record.number == 0) {
        return;
    }
    settings->gain = record.gain;
    settings->lag = record.lag;
    settings->second_lag = record.second_lag;
    settings->dead_time = record.dead_time;
    settings->offset = record.offset;
}

static bool differs(float now, float kept, float size) {
    return fabsf(now - kept) > WORTH_KEEPING * fabsf(size);
}

static void write_a_byte() {
    const uint8_t at = sizeof record - bytes_left--;
    EEPROM.write((uint8_t)(record.number % SLOTS) * sizeof record + at, ((const uint8_t *)&record)[at]);
#ifdef EEPROM_IS_FLASH
    if (bytes_left == 0) {
        EEPROM.commit();
    }
#endif
}

// Call it at each tick.
static void keep_model(const binid_process_$suffix *controller) {
    binid_process_view_$suffix view;
    if (bytes_left > 0) {
        write_a_byte();
    } else if (ticks_to_wait > 0) {
        ticks_to_wait--;
    } else if (binid_process_report_$suffix(controller, &view) == BINID_OK && view.settled) {
        const float offset = view.offset + view.mean_load;
        if ((THRESHOLD - offset) / SPAN > LEAST_SPAN &&
            (differs(view.gain, record.gain, view.gain) || differs(offset, record.offset, SPAN))) {
            record.version = RECORD_VERSION;
            record.export_id = EXPORT_ID;
            record.number++;
            record.gain = view.gain;
            record.lag = view.lag;
            record.second_lag = view.second_lag;
            record.dead_time = view.dead_time;
            record.offset = offset;
            record.checksum = checksum_of(record);
            bytes_left = sizeof record;
            ticks_to_wait = TICKS_BETWEEN_RECORDS;
        }
    }
}
