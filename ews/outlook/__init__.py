"""The year ahead: blended forecasts, their intervals and their backtest."""
