"""Automatic forecasts for many short series at once: arrays in, arrays out."""

from ews.forecasting._batch import Forecast, forecast
from ews.forecasting._compiled import kernel
from ews.forecasting._ets import ETS_FORMS
from ews.forecasting._var import SystemForecast, forecast_system

__all__ = ["ETS_FORMS", "Forecast", "SystemForecast", "forecast", "forecast_system", "kernel"]
