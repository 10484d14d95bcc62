"""How well models do out of time, and their model card."""
