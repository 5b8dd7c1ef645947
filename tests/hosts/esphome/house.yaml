# Four simulated appliances. A valve's plant moves on at each write, so a busy machine cannot upset it.
esphome:
  name: house

host:

mdns:
  disabled: true

api:
  reboot_timeout: 0s
  batch_delay: 0ms  # So that every tick's state is sent.

logger:
  level: INFO

external_components:
  - source: $components

globals:
  - {id: oven_wall, type: float, initial_value: "20"}
  - {id: bath_wall, type: float, initial_value: "20"}
  - {id: bath_level, type: float, initial_value: "0"}

number:
  - {platform: template, id: room, name: Room, min_value: 0, max_value: 40, step: 1, initial_value: 20, optimistic: true}

sensor:
  - {platform: template, id: room_sensor, lambda: return id(room).state;, update_interval: 20ms}
  - {platform: template, id: oven_degrees, name: Oven degrees, update_interval: never}
  - {platform: template, id: bath_degrees, name: Bath degrees, update_interval: never}
  - {platform: template, id: oven_level, name: Oven level, update_interval: never}

binary_sensor:
  - {platform: template, id: oven_calls}
  - {platform: template, id: bath_calls}
  - {platform: template, id: fridge_calls, lambda: return id(fridge_warm).state;}
  - {platform: template, id: mat_calls}
  - {platform: template, id: mat_pin, name: Mat pin}

switch:
  - {platform: template, id: stuck, name: Stuck, optimistic: true, restore_mode: ALWAYS_OFF}
  - {platform: template, id: unplugged, name: Unplugged, optimistic: true, restore_mode: ALWAYS_OFF}
  - {platform: template, id: fridge_warm, name: Fridge warm, optimistic: true, restore_mode: ALWAYS_OFF}
  - {platform: template, id: compressor, name: Compressor, optimistic: true, restore_mode: ALWAYS_OFF}

output:
  - platform: template
    id: oven_heater
    type: float
    write_action:
      lambda: |-
        float degrees = std::isnan(id(oven_degrees).state) ? 20 : id(oven_degrees).state;
        id(oven_wall) += (id(room).state + 75 * state - id(oven_wall)) / 5;
        degrees += (id(oven_wall) - degrees) / 40;
        id(oven_degrees).publish_state(degrees);
        id(oven_level).publish_state(state);
        if (id(unplugged).state) {
          id(oven_calls).invalidate_state();
        } else {
          id(oven_calls).publish_state(id(stuck).state || degrees < 50);
        }
  - platform: template
    id: bath_heater
    type: float
    write_action:
      lambda: |-
        float degrees = std::isnan(id(bath_degrees).state) ? 20 : id(bath_degrees).state;
        id(bath_wall) += (20 + 75 * state - id(bath_wall)) / 5;
        degrees += (id(bath_wall) - degrees) / 40;
        id(bath_degrees).publish_state(degrees);
        id(bath_calls).publish_state(degrees < id(bath_level));
  - platform: template
    id: bath_knob
    type: float
    write_action:
      lambda: id(bath_level) = 80 - 50 * state;
  - platform: template
    id: mat_heater
    type: binary
    write_action:
      lambda: id(mat_pin).publish_state(state);

interval:
  - interval: 20ms
    then:
      lambda: |-
        static float wall = 20, degrees = 20;
        wall += (20 + 75 * id(mat_pin).state - wall) / 15;
        degrees += (wall - degrees) / 40;
        id(mat_calls).publish_state(degrees < 50);

climate:
  - platform: binid
    name: Oven
    binary_sensor: oven_calls
    heat_output: oven_heater
    step_interval: 20ms
    timeout: 3s
    threshold: 50 °C
    ambient_temperature: 20 °C
    ambient_sensor: room_sensor
    holding_input: {name: Oven holding}
    problem: {name: Oven problem}
    status: {name: Oven status}
    relearn: {name: Oven relearn}
  - platform: binid
    name: Bath
    binary_sensor: bath_calls
    heat_output: bath_heater
    step_interval: 20ms
    timeout: 3s
    threshold: 50 °C
    default_target_temperature: 45 °C
    ambient_temperature: 20 °C
    threshold_output: {output: bath_knob, at_0_percent: 80 °C, at_100_percent: 30 °C}
    model: {gain: 75 °C, lag: 800ms, second_lag: 100ms}
    status: {name: Bath status}
  - platform: binid
    name: Fridge
    binary_sensor: fridge_calls
    cool_switch: compressor
    step_interval: 20ms
    timeout: never
    min_cooling_run_time: 1s
    min_cooling_off_time: 2s
  - platform: binid
    name: Mat
    binary_sensor: mat_calls
    heat_output: mat_heater
    step_interval: 20ms
    timeout: 10s
    threshold: 50 °C
    holding_input: {name: Mat holding}
