"""Assesses a quarter or the present, step by step."""
