"""The peer's side of forecast_speed.py. It runs in an environment of its own, since it needs pandas 2."""

import json
import sys
import time
import warnings

import numpy as np
from statsforecast.models import AutoARIMA, AutoETS


def mean_forecast(series: np.ndarray) -> list[float]:
    models = (AutoARIMA(season_length=4), AutoETS(season_length=4))
    return np.mean([model.forecast(series, h=4)["mean"] for model in models], axis=0).tolist()


def main() -> None:
    warnings.simplefilter("ignore")
    history = np.load(sys.argv[1])
    for series in history[:5]:  # anything compiled on first use stays out of the peer's time
        mean_forecast(series)
    start = time.process_time()
    forecasts = [mean_forecast(series) for series in history]
    json.dump({"forecasts": forecasts, "seconds": time.process_time() - start}, sys.stdout)


if __name__ == "__main__":
    main()
