"""Automatic SARIMA and ETS forecasts for many short series at once: arrays in, arrays out."""

from ews.forecasting._batch import Forecast, forecast

__all__ = ["Forecast", "forecast"]
