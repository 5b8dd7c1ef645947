"""The twin of csrc/controller/."""
