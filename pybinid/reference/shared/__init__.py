"""The twin of csrc/shared/."""
