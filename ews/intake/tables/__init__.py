"""From sheets to records, in each layout that people use."""
