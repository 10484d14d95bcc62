"""Labelled samples to fitted models."""
