"""From a record's text to numbers, dates, periods and codes."""
