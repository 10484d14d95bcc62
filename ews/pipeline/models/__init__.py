"""Trains, validates and chooses models on the stored data."""
