"""Where the store meets the mathematics. The commands, the DAGs and the dashboard all call it."""
