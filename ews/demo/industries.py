"""The industries that generated companies are drawn from. The figures are invented, but in a usual range."""

import pandas as pd

INDUSTRIES = pd.DataFrame(
    [
        ("01.11", "Farms", 2, 0.6, 0.08, 0.35, 0.30, 3, 0.3),
        ("10.11", "Meats", 4, 2.2, 0.03, 0.50, 0.06, 4, 0.3),
        ("10.71", "Bakery", 3, 1.7, 0.05, 0.35, 0.05, 4, 0.2),
        ("22.22", "Packaging", 4, 1.2, 0.07, 0.45, 0.04, 3, 0.8),
        ("25.11", "Steelworks", 5, 1.3, 0.06, 0.55, 0.12, 3, 1.4),
        ("29.32", "Car Parts", 3, 1.5, 0.05, 0.50, 0.06, 2, 1.5),
        ("31.09", "Furniture", 4, 1.5, 0.06, 0.45, 0.08, 4, 1.3),
        ("35.30", "Heating", 2, 0.6, 0.06, 0.25, 0.45, 1, 0.2),
        ("41.20", "Builders", 8, 1.5, 0.05, 0.75, 0.28, 3, 2.0),
        ("42.11", "Roads", 3, 1.6, 0.04, 0.70, 0.40, 3, 1.6),
        ("43.21", "Electrical", 4, 1.7, 0.06, 0.70, 0.15, 4, 1.5),
        ("45.11", "Motors", 3, 3.0, 0.02, 0.70, 0.06, 2, 1.3),
        ("46.39", "Food Wholesale", 5, 3.4, 0.02, 0.75, 0.06, 4, 0.3),
        ("46.73", "Building Supplies", 5, 2.3, 0.04, 0.72, 0.22, 3, 1.5),
        ("47.11", "Markets", 5, 3.2, 0.02, 0.45, 0.07, 4, 0.2),
        ("47.71", "Fashion", 3, 1.6, 0.05, 0.60, 0.18, 4, 1.1),
        ("49.41", "Haulage", 7, 1.8, 0.04, 0.45, 0.05, 4, 1.4),
        ("55.10", "Hotels", 3, 0.5, 0.12, 0.18, 0.35, 3, 1.5),
        ("56.10", "Restaurants", 3, 2.0, 0.05, 0.35, 0.15, 3, 1.2),
        ("62.01", "Software", 5, 1.4, 0.11, 0.75, 0.10, 4, 0.4),
        ("68.20", "Estates", 4, 0.2, 0.30, 0.15, 0.01, 1, 0.6),
        ("86.22", "Clinics", 3, 1.2, 0.09, 0.35, 0.04, 4, 0.1),
    ],
    columns=[
        "pkd",
        "trade_name",
        "frequency",
        "turnover",  # yearly revenue over assets
        "margin",  # operating profit over revenue
        "current_share",  # of assets
        "season",  # swing of revenue
        "peak_quarter",
        "cyclicality",  # how hard the downturn hits
    ],
)
