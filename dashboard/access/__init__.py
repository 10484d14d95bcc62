"""Who may reach the dashboard, and as whom."""
