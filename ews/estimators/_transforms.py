"""Chen's two ways to steady a financial ratio."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from ews.core.arrays import Floats


class _KeepsUnknowns(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """A transformer of each column by itself, through which NaN passes as NaN."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class LogisticTransform(_KeepsUnknowns):
    """Squeezes each value into 0-1 by exp(x) / (1 + exp(x)), for any x up to infinity."""

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Notes the columns; there is nothing to learn."""
        validate_data(self, X, ensure_all_finite=False)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Each value of `X`, squeezed into 0-1."""
        check_is_fitted(self)
        return expit(validate_data(self, X, reset=False, dtype=np.float64, ensure_all_finite=False))


class IndustryRelative(_KeepsUnknowns):
    """Divides each variable by its industry's mean in the training rows.

    The mean's sign is ignored, so that more profit is still more in an industry that loses money.

    Args:
        industry: The frame's column of industries, which is left out of the result. By default all rows
            are of one industry.
        fewest: An industry with fewer values than this, or an unknown one, takes the mean of all rows.
    """

    def __init__(self, industry: str | None = None, fewest: int = 5) -> None:
        self.industry = industry
        self.fewest = fewest

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Learns each industry's means, and those of all rows."""
        values, industries = self._split(X, reset=True)
        groups, overall = values.groupby(industries), values.mean().abs()
        self.overall_ = overall.where(overall > 0, 1.0)
        means = groups.mean().abs()
        self.means_ = means.where((groups.count() >= self.fewest) & (means > 0))
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Each variable of `X` over the mean of its row's industry."""
        check_is_fitted(self)
        values, industries = self._split(X, reset=False)
        return values.to_numpy() / self.means_.reindex(industries).fillna(self.overall_).to_numpy()

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[Any]:
        """The names of the result's columns: all but that of the industry.

        Args:
            input_features: The names of the columns of X. By default, those seen in `fit`.
        """
        names = super().get_feature_names_out(input_features)
        return names[names != self.industry]

    def _split(self, X: Any, reset: bool) -> tuple[pd.DataFrame, NDArray[Any]]:
        """Checks X, and parts its variables from each row's industry. `reset` is for fitting."""
        checks = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}
        if self.industry is None:
            values = validate_data(self, X, reset=reset, **checks)
            return pd.DataFrame(values), np.zeros(len(values))
        if self.industry not in getattr(X, "columns", ()):
            raise ValueError(f"X must be a frame with the column {self.industry!r}.")
        validate_data(self, X, reset=reset, skip_check_array=True)
        values = check_array(X.drop(columns=self.industry), **checks)
        return pd.DataFrame(values), X[self.industry].to_numpy(dtype=object)
