"""Statements to model variables."""
