"""Groups of companies: their statistics, their changes and what of them may be published."""
