"""Decides what to run, runs it, and says how it went."""
