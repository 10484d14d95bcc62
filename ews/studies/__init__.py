"""The papers' procedures, applied to a sample of statements."""
