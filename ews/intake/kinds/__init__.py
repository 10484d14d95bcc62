"""From records to companies, statements, events, signals, invoices and exposures."""
