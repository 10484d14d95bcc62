"""Names, dates, settings and language: what every other package shares."""
