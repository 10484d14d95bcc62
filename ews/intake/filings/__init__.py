"""The XML statements of the court register."""
