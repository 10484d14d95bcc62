"""Faults that the user can put right."""


class EwsError(Exception):
    """Its message is written for the user, and shown without a traceback."""
