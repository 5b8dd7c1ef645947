"""An ESPHome component that controls a heater or a cooler with one switch. See docs/esphome.md."""
