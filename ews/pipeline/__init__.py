"""The steps of a run: the only place where the store meets the mathematics."""
