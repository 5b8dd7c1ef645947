"""The twin of csrc/newton/."""
