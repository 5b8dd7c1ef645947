"""The twin of csrc/fixed/."""
