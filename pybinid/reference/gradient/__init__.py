"""The twin of csrc/gradient/."""
