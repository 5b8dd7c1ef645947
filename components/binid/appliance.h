// A climate over the core's runner. controllers.h gives it one of the two slow controllers.
#pragma once

#include "esphome/components/binary_sensor/binary_sensor.h"
#include "esphome/components/button/button.h"
#include "esphome/components/climate/climate.h"
#include "esphome/components/output/float_output.h"
#include "esphome/components/sensor/sensor.h"
#include "esphome/components/switch/switch.h"
#include "esphome/components/text_sensor/text_sensor.h"
#include "esphome/core/component.h"
#include "esphome/core/preferences.h"

#include "binid/binid.h"

namespace esphome::binid {

class Appliance : public climate::Climate, public Component {
  public:
    binid_runner_config times{};

    void set_bit(binary_sensor::BinarySensor *bit) { bit_ = bit; }
    void set_cools(bool cools) { cools_ = cools; }
    void set_valve(output::FloatOutput *valve) { valve_ = valve; }
    void set_pin(output::BinaryOutput *pin) { pin_ = pin; }
    void set_switch(switch_::Switch *relay) { switch_ = relay; }
    void set_knob(output::FloatOutput *knob, float at_0, float at_1) {
        knob_ = knob, knob_at_0_ = at_0, knob_at_1_ = at_1;
    }
    void set_targets(float first, float lowest, float highest) {
        target_temperature = first, lowest_ = lowest, highest_ = highest;
    }
    // `place` tells this climate's records from another's, and `id` stands for its plant.
    void set_records(uint32_t place, uint32_t id) { place_ = place, id_ = id; }
    void set_holding_input(sensor::Sensor *holding) { holding_ = holding; }
    void set_problem(binary_sensor::BinarySensor *problem) { problem_ = problem; }
    void set_status(text_sensor::TextSensor *status) { status_ = status; }

    void setup() override;
    void loop() override;
    void dump_config() override;
    void on_shutdown() override { write_drive_(0); }

    // Forget what was learned, and any fault.
    void relearn();

  protected:
    struct Report {
        unsigned health;
        float temperature, holding; // In degrees and in percent; NaN if not known.
    };

    // What it asks of its controller. `start_` returns the name of a bad setting, or nullptr.
    virtual const char *start_() = 0;
    virtual uint16_t step_(bool is_read, bool calls) = 0; // Returns the share of full drive.
    virtual bool remember_() = 0;
    virtual void resume_() = 0;
    virtual void run_(bool on) = 0;
    virtual void forget_() = 0;
    virtual void move_threshold_(float level) = 0;
    virtual bool is_relay_() const = 0;
    virtual bool has_model_() const = 0;
    virtual Report report_() const = 0;

    binid_memory memory_{};

  private:
    struct Record {
        uint8_t bytes[BINID_RECORD_SIZE];
    };

    climate::ClimateTraits traits() override;
    void control(const climate::ClimateCall &call) override;
    climate::ClimateMode active_mode_() const;
    void aim_(float target);
    void find_records_();
    void tick_();
    void write_drive_(uint16_t share);
    void write_pulses_(bool again);
    const char *describe_(unsigned health) const;
    void publish_(bool always);

    binid_runner runner_{};
    binary_sensor::BinarySensor *bit_{}, *problem_{};
    output::FloatOutput *valve_{}, *knob_{};
    output::BinaryOutput *pin_{};
    switch_::Switch *switch_{};
    sensor::Sensor *holding_{};
    text_sensor::TextSensor *status_{};
    ESPPreferenceObject slots_[2];
    uint32_t place_{}, id_{};
    float lowest_{NAN}, highest_{NAN}, knob_at_0_{}, knob_at_1_{};
    const char *said_{}; // The latest status.
    uint8_t newest_{};   // Of the slots.
    bool started_{}, cools_{}, on_{}, faulted_{};
    bool silent_{}; // The fault is one of missed readings.
};

class RelearnButton : public button::Button {
  public:
    explicit RelearnButton(Appliance *parent) : parent_(parent) {}

  private:
    void press_action() override { parent_->relearn(); }
    Appliance *parent_;
};

} // namespace esphome::binid
