"""The process controller."""
