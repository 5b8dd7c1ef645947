"""The twin of csrc/doubt/."""
