"""Loads files, from a command, an upload or the inbox."""
