"""Assesses companies from files or frames, with no database."""
