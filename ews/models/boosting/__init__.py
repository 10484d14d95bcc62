"""Monotone boosted trees."""
