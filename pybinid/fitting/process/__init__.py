"""The best process model of a slow plant's record, by maximum likelihood."""
