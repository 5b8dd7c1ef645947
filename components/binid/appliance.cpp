#include "appliance.h"

#include "esphome/core/hal.h"
#include "esphome/core/log.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace esphome::binid {

static const char *const TAG = "binid";
static const uint32_t HOUR = 3600000;

// Whether a value that is shown in steps of `step` needs to be sent again.
static bool has_moved(float now, float shown, float step) {
    return std::isnan(now) != std::isnan(shown) || std::fabs(now - shown) >= step;
}

void Appliance::setup() {
    binid_runner_init(&runner_, &times, millis());
    write_drive_(0);
    find_records_();
    if (const char *setting = start_()) {
        ESP_LOGE(TAG, "The controller refuses its setting '%s'", setting);
        mark_failed();
        return;
    }
    started_ = true;
    faulted_ = report_().health & BINID_SENSOR_FAULT;
    const auto restored = restore_state_();
    mode =
        restored && restored->mode == climate::CLIMATE_MODE_OFF ? restored->mode : active_mode_();
    if (mode == climate::CLIMATE_MODE_OFF) { // Switching on would clear a fault that was recalled.
        run_(false);
    }
    aim_(target_temperature);
    if (restored) {
        aim_(restored->target_temperature);
    }
    publish_(true);
}

void Appliance::find_records_() {
    binid_memory_init(&memory_, id_, HOUR / times.period);
    for (uint8_t i = 0; i < 2; i++) {
        Record record;
        slots_[i] = global_preferences->make_preference<Record>(place_ + i, true);
        if (slots_[i].load(&record) && binid_memory_offer(&memory_, record.bytes)) {
            newest_ = i;
        }
    }
}

void Appliance::loop() {
    const binid_turn turn = binid_runner_poll(&runner_, millis(), bit_->state);
    if (turn == BINID_LATE_TICK) {
        resume_();
    }
    if (turn != BINID_NO_TICK) {
        tick_();
    }
    write_pulses_(false);
}

void Appliance::tick_() {
    write_drive_(step_(bit_->has_state(), binid_runner_reading(&runner_)));
    if (remember_()) {
        Record record;
        std::memcpy(record.bytes, binid_memory_record(&memory_), sizeof record);
        newest_ = !newest_;
        // Records are rare, and one that waited for the usual minute could miss a reset loop.
        if (!slots_[newest_].save(&record) || !global_preferences->sync()) {
            ESP_LOGW(TAG, "'%s' could not save what it has learned", get_name().c_str());
        }
    }
    publish_(false);
}

void Appliance::write_drive_(uint16_t share) {
    binid_runner_drive(&runner_, share);
    if (valve_ != nullptr) {
        valve_->set_level(static_cast<float>(binid_runner_share(&runner_)) / BINID_FULL_SHARE);
    }
    write_pulses_(true);
}

// Something else may have changed the output, so each tick sets it `again`.
void Appliance::write_pulses_(bool again) {
    const bool on = binid_runner_output(&runner_);
    if (pin_ != nullptr && (again || on != on_)) {
        pin_->set_state(on);
    }
    if (switch_ != nullptr && (on != on_ || (again && on != switch_->state))) {
        on ? switch_->turn_on() : switch_->turn_off();
    }
    on_ = on;
}

climate::ClimateMode Appliance::active_mode_() const {
    return cools_ ? climate::CLIMATE_MODE_COOL : climate::CLIMATE_MODE_HEAT;
}

climate::ClimateTraits Appliance::traits() {
    climate::ClimateTraits traits;
    traits.add_feature_flags(climate::CLIMATE_SUPPORTS_ACTION);
    if (has_model_()) {
        traits.add_feature_flags(climate::CLIMATE_SUPPORTS_CURRENT_TEMPERATURE);
    }
    traits.set_supported_modes({climate::CLIMATE_MODE_OFF, active_mode_()});
    if (!std::isnan(lowest_)) {
        traits.set_visual_min_temperature(lowest_);
        traits.set_visual_max_temperature(highest_);
    }
    return traits;
}

// With no model and no knob, the target is the switch's level whatever is asked.
void Appliance::aim_(float target) {
    if (std::isnan(target) || (knob_ == nullptr && !has_model_())) {
        return;
    }
    const auto shown = get_traits();
    target_temperature = std::min(std::max(target, shown.get_visual_min_temperature()),
                                  shown.get_visual_max_temperature());
    if (knob_ != nullptr) {
        const float range = knob_at_1_ - knob_at_0_;
        const float share = clamp((target_temperature - knob_at_0_) / range, 0.0f, 1.0f);
        knob_->set_level(share);
        move_threshold_(knob_at_0_ + share * range);
    }
}

void Appliance::control(const climate::ClimateCall &call) {
    if (!started_) {
        return;
    }
    if (call.get_mode().value_or(mode) != mode) {
        mode = *call.get_mode();
        run_(mode != climate::CLIMATE_MODE_OFF);
        if (mode == climate::CLIMATE_MODE_OFF && !is_relay_()) { // A relay keeps its least time.
            write_drive_(0);
        }
    }
    if (call.get_target_temperature().value_or(NAN) != target_temperature) {
        aim_(call.get_target_temperature().value_or(NAN));
    }
    publish_(true);
}

void Appliance::relearn() {
    if (started_) {
        binid_memory_erase(&memory_);
        forget_();
        run_(true);
        run_(mode != climate::CLIMATE_MODE_OFF);
    }
}

const char *Appliance::describe_(unsigned health) const {
    if (health & BINID_SENSOR_FAULT) {
        return silent_ ? "Fault: the sensor gave no readings"
                       : "Fault: the switch is stuck, or the drive has failed";
    }
    return mode == climate::CLIMATE_MODE_OFF ? "Off"
           : !bit_->has_state()              ? "Waiting for a reading"
           : health & BINID_UNREACHABLE      ? "Out of reach"
           : health & BINID_PROBING          ? "Learning"
                                             : "Holding";
}

void Appliance::publish_(bool always) {
    const Report report = report_();
    const bool faulted = report.health & BINID_SENSOR_FAULT;
    silent_ = faulted && (faulted_ ? silent_ : !bit_->has_state());
    faulted_ = faulted;
    faulted ? status_set_warning() : status_clear_warning();
    if (problem_ != nullptr) {
        problem_->publish_state(faulted);
    }
    if (const char *const text = describe_(report.health); text != said_) {
        ESP_LOGI(TAG, "'%s': %s", get_name().c_str(), text);
        said_ = text;
        if (status_ != nullptr) {
            status_->publish_state(text);
        }
    }
    if (holding_ != nullptr && has_moved(report.holding, holding_->get_raw_state(), 1.0f)) {
        holding_->publish_state(report.holding);
    }

    const auto driving = cools_ ? climate::CLIMATE_ACTION_COOLING : climate::CLIMATE_ACTION_HEATING;
    const auto doing = binid_runner_share(&runner_) != 0   ? driving
                       : mode == climate::CLIMATE_MODE_OFF ? climate::CLIMATE_ACTION_OFF
                                                           : climate::CLIMATE_ACTION_IDLE;
    if (always || doing != action || has_moved(report.temperature, current_temperature, 0.1f)) {
        action = doing;
        current_temperature = report.temperature;
        publish_state();
    }
}

void Appliance::dump_config() {
    LOG_CLIMATE("", "Binid Climate", this);
    ESP_LOGCONFIG(TAG, "  Core: %s\n  Controller: %s\n  Drive: %s", BINID_VERSION,
                  has_model_() ? "process" : "switch",
                  is_relay_()         ? "a relay"
                  : valve_ != nullptr ? "a level"
                                      : "pulses for a solid-state relay");
}

} // namespace esphome::binid
