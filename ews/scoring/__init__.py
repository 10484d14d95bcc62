"""From ratios and models to statuses, signs, levels and stress results."""
