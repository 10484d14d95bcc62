"""The torch network inside the two-step LSTM."""

from typing import Any

import torch
from torch import nn

from ews.arrays import Floats


class Network(nn.Module):
    """In double precision, so that a company's rounded score does not depend on its batch."""

    def __init__(self, inputs: int, hidden_size: int, classes: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(inputs, hidden_size, batch_first=True, dtype=torch.float64)
        self.output = nn.Linear(hidden_size, classes, dtype=torch.float64)

    def forward(self, sequences: torch.Tensor) -> torch.Tensor:
        return self.output(self.lstm(sequences)[0][:, -1])

    def probabilities(self, sequences: Floats) -> Floats:
        with torch.no_grad():
            return self(torch.from_numpy(sequences)).softmax(dim=1).numpy()

    def get_weights(self) -> dict[str, list[Any]]:
        return {name: values.round(decimals=6).tolist() for name, values in self.state_dict().items()}

    def set_weights(self, weights: dict[str, list[Any]]) -> None:
        self.load_state_dict(
            {name: torch.tensor(rows, dtype=torch.float64) for name, rows in weights.items()}
        )
