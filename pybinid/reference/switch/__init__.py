"""The twin of csrc/switch/."""
