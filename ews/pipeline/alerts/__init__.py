"""Raises and delivers alerts."""
