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
from ews.estimators.torch_threads import one_thread

if TYPE_CHECKING:
    from torch import Tensor

CLASSES = ("A", "B", "C", "D")
BATCH_SIZE = 64


def altman_classes(z: ArrayLike, distress_share: float = 0.05) -> NDArray[np.str_]:
    """Sorts companies by Altman's Z into class A, the lowest, and B, C and D, the tertiles of the rest.

    Args:
        z: Each company's Z. None may be unknown.
        distress_share: The share of companies that go into class A.
    """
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
    """The positions of the rows left when each class is thinned to about the size of the smallest.

    Args:
        z: Each row's Z. A class is put in this order, and then thinned at a fixed interval.
        classes: Each row's class, as from `altman_classes`.
    """
    order = np.argsort(np.asarray(z), kind="stable")
    groups = [order[np.asarray(classes)[order] == name] for name in np.unique(classes)]
    return np.concatenate([rows[:: len(rows) // min(map(len, groups))] for rows in groups])


class _Settings(BaseEstimator):
    """The parameters that LSTMClassifier and SyukurLSTM share."""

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

    A row is a sequence of one step, through an LSTM layer, a ReLU layer and a softmax.

    Args:
        features: How many variables are kept: those with the largest weights.
        hidden_size: The number of units in the LSTM layer and in the ReLU layer.
        steps: The number of batches that gradient descent on cross-entropy takes.
        learning_rate: The rate of the first step. It falls evenly towards 0.
        random_state: The seed of the first weights and of the batches.

    Attributes:
        weights_: Those of a linear regression of the class's rank on the standardised variables.
        support_: Which variables are kept.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Selects the variables and trains the network. The classes of `y` rank as they sort."""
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
        """Each row's chance of each class, in the order of `classes_`."""
        import torch

        scaled = (new_rows(self, X) - self.mean_) / self.deviation_
        with torch.no_grad():
            return softmax(self._forward(torch.from_numpy(scaled[:, self.support_])).numpy(), axis=1)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """The likeliest class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def _train(self, values: Floats, ranks: Ints) -> None:
        """Builds the network, and trains it to tell each row's class by its rank."""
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
        with one_thread():
            for step in range(self.steps):
                batch = random.randint(len(values), size=BATCH_SIZE)
                loss = nn.functional.cross_entropy(self._forward(inputs[batch]), targets[batch])
                for parameter, slope in zip(parameters, torch.autograd.grad(loss, parameters), strict=True):
                    parameter.data.sub_(slope, alpha=self.learning_rate * (1 - step / self.steps))

    def _forward(self, rows: "Tensor") -> "Tensor":
        """The network's score for each row and class, before the softmax."""
        return self.head_(self.lstm_(rows[None])[0][0])


class SyukurLSTM(_Settings):
    """Both steps of the paper: an LSTMClassifier learns four classes of Z, and class A is distress.

    Args:
        features: How many variables are kept: those with the largest weights.
        hidden_size: The number of units in the LSTM layer and in the ReLU layer.
        steps: The number of batches that gradient descent takes.
        learning_rate: The rate of the first step. It falls evenly towards 0.
        random_state: The seed of the first weights and of the batches.

    Attributes:
        cut_offs_: The highest Z of classes A, B and C.
        classifier_: The fitted LSTMClassifier.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learns the four classes from `y`, which is each row's Altman's Z and not its outcome."""
        check_consistent_length(X, y)
        values, z = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        classes = altman_classes(z)
        self.cut_offs_ = np.array([z[classes == name].max() for name in CLASSES[:-1]])
        rows = undersample(z, classes)
        self.classifier_ = LSTMClassifier(**self.get_params()).fit(values[rows], classes[rows])
        return self

    def predict_class(self, X: ArrayLike) -> NDArray[np.str_]:
        """The likeliest of the classes A to D for each row."""
        values = new_rows(self, X)
        return self.classifier_.predict(values)

    def predict(self, X: ArrayLike) -> Flags:
        """Whether each row falls in the distress zone, class A."""
        return self.predict_class(X) == CLASSES[0]

    def predict_proba(self, X: ArrayLike) -> Floats:
        """The chances of classes B-D together, and of A."""
        values = new_rows(self, X)
        chances = self.classifier_.predict_proba(values)
        return np.column_stack([chances[:, 1:].sum(axis=1), chances[:, 0]])
