"""Published discriminant formulas. A lower score is worse."""

from collections.abc import Callable

from ews.arrays import Floats

Ratios = Callable[[str], Floats]


def altman_z_double_prime(ratio: Ratios) -> Floats:
    return (
        6.56 * ratio("working_capital")
        + 3.26 * ratio("retained_earnings")
        + 6.72 * ratio("operating_roa")
        + 1.05 * ratio("equity_cover")
    )


def maczynska_g(ratio: Ratios) -> Floats:
    return (
        9.498 * ratio("operating_roa")
        + 3.566 * (1 - ratio("leverage"))
        + 2.903 * ratio("debt_cover")
        + 0.452 * ratio("current_ratio")
        - 1.498
    )
