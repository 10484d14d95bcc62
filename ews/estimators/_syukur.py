"""Syukur et al.'s two-step LSTM as published. It learns Altman's Z, and never sees a real failure."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_consistent_length, validate_data

from ews.core.arrays import Flags, Floats, Ints
from ews.estimators._base import new_rows, standardised

if TYPE_CHECKING:
    from torch import Tensor

CLASSES = ("A", "B", "C", "D")
BATCH_SIZE = 64


def altman_classes(z: ArrayLike, distress_share: float = 0.05) -> NDArray[np.str_]:
    """A for the lowest `distress_share` of Z, and B, C and D for the tertiles of the rest."""
    scores = np.asarray(z, dtype=float)
    if np.isnan(scores).any():
        raise ValueError("Z must be known in every row.")
    distressed = max(round(distress_share * len(scores)), 1)
    if distressed > len(scores) - 3:
        raise ValueError(f"{len(scores)} samples cannot fill four classes with {distress_share:.0%} in A.")
    order = np.argsort(scores, kind="stable")
    classes = np.full(len(scores), CLASSES[0])
    for name, rows in zip(CLASSES[1:], np.array_split(order[distressed:], 3), strict=True):
        classes[rows] = name
    return classes


def undersample(z: ArrayLike, classes: ArrayLike) -> Ints:
    """The rows left when each class, in order of Z, is thinned at a fixed interval to match the smallest."""
    order = np.argsort(np.asarray(z), kind="stable")
    groups = [order[np.asarray(classes)[order] == name] for name in np.unique(classes)]
    return np.concatenate([rows[:: len(rows) // min(map(len, groups))] for rows in groups])


class _Settings(BaseEstimator):
    def __init__(
        self,
        features: int = 29,
        hidden_size: int = 32,
        steps: int = 2000,
        learning_rate: float = 0.5,
        random_state: int | None = None,
    ) -> None:
        self.features = features
        self.hidden_size = hidden_size
        self.steps = steps
        self.learning_rate = learning_rate
        self.random_state = random_state


class LSTMClassifier(ClassifierMixin, _Settings):
    """The paper's first step, for ordered classes: standardising, selection by weight, and the network.

    `weights_` are those of a linear regression of the class's rank on the standardised variables, and
    `support_` marks the `features` largest. A row is a sequence of one step, through an LSTM layer, a ReLU
    layer and a softmax. Gradient descent on cross-entropy takes `steps` batches, at a rate that falls to 0.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        values, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, ranks = np.unique(labels, return_inverse=True)
        scaled, self.mean_, self.deviation_ = standardised(values, np.ones(len(values)))
        self.weights_ = np.linalg.lstsq(scaled, ranks - ranks.mean(), rcond=1e-6)[0]
        self.support_ = np.zeros(len(self.weights_), dtype=bool)
        self.support_[np.argsort(-abs(self.weights_), kind="stable")[: self.features]] = True
        self._train(scaled[:, self.support_], ranks)
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        import torch

        scaled = (new_rows(self, X) - self.mean_) / self.deviation_
        with torch.no_grad():
            return softmax(self._forward(torch.from_numpy(scaled[:, self.support_])).numpy(), axis=1)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def _train(self, values: Floats, ranks: Ints) -> None:
        import torch
        from torch import nn

        random, size = check_random_state(self.random_state), self.hidden_size
        with torch.random.fork_rng():
            torch.manual_seed(random.randint(2**31 - 1))
            self.lstm_ = nn.LSTM(values.shape[1], size, dtype=torch.float64)
            layers = nn.Linear(size, size), nn.ReLU(), nn.Linear(size, len(self.classes_))
            self.head_ = nn.Sequential(*layers).double()
        inputs, targets = torch.from_numpy(values), torch.from_numpy(ranks)
        parameters = [*self.lstm_.parameters(), *self.head_.parameters()]
        for step in range(self.steps):
            batch = random.randint(len(values), size=BATCH_SIZE)
            loss = nn.functional.cross_entropy(self._forward(inputs[batch]), targets[batch])
            for parameter, slope in zip(parameters, torch.autograd.grad(loss, parameters), strict=True):
                parameter.data.sub_(slope, alpha=self.learning_rate * (1 - step / self.steps))

    def _forward(self, rows: "Tensor") -> "Tensor":
        return self.head_(self.lstm_(rows[None])[0][0])


class SyukurLSTM(_Settings):
    """Both steps, with the settings of LSTMClassifier. The target of `fit` is Altman's Z.

    `predict` is true for the distress zone, and `cut_offs_` are the highest Z of classes A, B and C.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        check_consistent_length(X, y)
        values, z = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        classes = altman_classes(z)
        self.cut_offs_ = np.array([z[classes == name].max() for name in CLASSES[:-1]])
        rows = undersample(z, classes)
        self.classifier_ = LSTMClassifier(**self.get_params()).fit(values[rows], classes[rows])
        return self

    def predict_class(self, X: ArrayLike) -> NDArray[np.str_]:
        values = new_rows(self, X)
        return self.classifier_.predict(values)

    def predict(self, X: ArrayLike) -> Flags:
        return self.predict_class(X) == CLASSES[0]

    def predict_proba(self, X: ArrayLike) -> Floats:
        """The chances of classes B-D together, and of A."""
        values = new_rows(self, X)
        chances = self.classifier_.predict_proba(values)
        return np.column_stack([chances[:, 1:].sum(axis=1), chances[:, 0]])
