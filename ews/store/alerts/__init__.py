"""Alerts: their raising, the work on them and their delivery."""
