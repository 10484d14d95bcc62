"""Reads what the public registers answer. Nothing here asks them."""
