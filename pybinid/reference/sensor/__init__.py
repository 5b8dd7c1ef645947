"""The twin of csrc/sensor/."""
