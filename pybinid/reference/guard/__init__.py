"""The twin of csrc/guard/."""
