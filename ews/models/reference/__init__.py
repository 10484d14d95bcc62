"""The models that ship with the product. `make models` rebuilds the files beside this one."""

from pathlib import Path

from ews.models.firth import FirthModel
from ews.models.lstm import TwoStepLstm

FOLDER = Path(__file__).parent


def reference_firth() -> FirthModel:
    return FirthModel.model_validate_json((FOLDER / "firth.json").read_bytes())


def reference_lstm() -> TwoStepLstm:
    return TwoStepLstm.model_validate_json((FOLDER / "lstm.json").read_bytes())
