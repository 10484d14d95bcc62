"""Keeps a released command working."""
