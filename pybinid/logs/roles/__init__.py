"""From signals to an experiment: which column is the input, which the bit, and what they mean."""
