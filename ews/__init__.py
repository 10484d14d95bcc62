"""A quarterly early-warning system for company insolvency."""
