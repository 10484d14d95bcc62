"""Checks across records: duplicates, identity and plausibility."""
