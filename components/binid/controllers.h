// The two slow controllers, as an appliance needs them. Only one that is configured is linked.
#pragma once

#include "appliance.h"

namespace esphome::binid {

class SwitchAppliance : public Appliance {
  public:
    binid_switch_config settings{};

  protected:
    const char *start_() override {
        settings.high = BINID_FULL_SHARE;
        if (binid_switch_init(&core_, &settings) != BINID_OK) {
            return "timeout";
        }
        binid_switch_recall(&core_, &memory_);
        return nullptr;
    }

    uint16_t step_(bool is_read, bool calls) override {
        return is_read ? binid_switch_step(&core_, calls) : binid_switch_skip(&core_);
    }

    bool remember_() override { return binid_switch_remember(&core_, &memory_); }
    void resume_() override { binid_switch_resume(&core_); }
    void run_(bool on) override {
        on ? binid_switch_automatic(&core_) : binid_switch_manual(&core_, 0);
    }
    void forget_() override { binid_switch_relearn(&core_); }
    void move_threshold_(float) override { binid_switch_relearn(&core_); }
    bool is_relay_() const override { return settings.min_on != 0; }
    bool has_model_() const override { return false; }

    Report report_() const override {
        const int32_t holding = binid_switch_holding_input(&core_);
        return {binid_switch_health(&core_), NAN,
                holding < 0 ? NAN : 100.0f * holding / BINID_FULL_SHARE};
    }

    binid_switch core_{};
};

// Its input runs from 0 to 1. ESPHome keeps the target, so the records have none.
class ProcessAppliance : public Appliance {
  public:
    binid_process_config_f32 settings{};

    void set_ambient(sensor::Sensor *ambient) { ambient_ = ambient; }

  protected:
    const char *start_() override {
        settings.high = 1;
        threshold_ = settings.sensor.threshold;
        if (binid_process_init_f32(&core_, &settings) != BINID_OK) {
            return binid_process_bad_setting_f32(&settings);
        }
        binid_process_recall_f32(&core_, &memory_, 0);
        return nullptr;
    }

    uint16_t step_(bool is_read, bool calls) override {
        float u;
        if (ambient_ != nullptr) { // The core refuses a NaN, and keeps the last room that it had.
            settings.offset = ambient_->state;
            binid_process_configure_f32(&core_, &settings);
        }
        is_read ? binid_process_step_f32(&core_, target_temperature, calls, &u)
                : binid_process_skip_f32(&core_, target_temperature, &u);
        return static_cast<uint16_t>(u * BINID_FULL_SHARE + 0.5f);
    }

    bool remember_() override { return binid_process_remember_f32(&core_, &memory_, 0); }
    void resume_() override { binid_process_resume_f32(&core_); }
    void run_(bool on) override {
        on ? binid_process_automatic_f32(&core_) : (void)binid_process_manual_f32(&core_, 0);
    }
    void forget_() override { binid_process_relearn_f32(&core_); }
    void move_threshold_(float level) override {
        binid_process_threshold_f32(&core_, threshold_ = level);
    }
    bool is_relay_() const override { return settings.min_on != 0; }
    bool has_model_() const override { return true; }

    Report report_() const override {
        binid_process_view_f32 view;
        binid_process_report_f32(&core_, &view);
        const float holding = (threshold_ - view.offset - view.mean_load) / view.gain;
        return {binid_process_health_f32(&core_), view.output,
                std::isnan(holding) ? NAN : 100 * clamp(holding, 0.0f, 1.0f)};
    }

    binid_process_f32 core_{};
    sensor::Sensor *ambient_{};
    float threshold_{};
};

} // namespace esphome::binid
