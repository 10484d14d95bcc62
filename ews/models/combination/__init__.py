"""The set of models behind `risk`, and their weights."""
