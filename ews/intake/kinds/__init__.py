"""From records to companies, statements and events."""
