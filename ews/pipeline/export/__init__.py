"""Stored tables in the shapes that users export."""
