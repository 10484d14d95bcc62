"""From ratios and models to statuses, levels, aggregates and alerts."""
