"""Which models a run uses."""

from ews.models.combination.model import ModelSet
from ews.models.firth.model import FirthModel
from ews.models.lstm.model import TwoStepLstm
from ews.models.shipped import LATEST, shipped_models
from ews.store.database import Connection
from ews.store.running import registry, runs


def stored_models(connection: Connection, digest: str) -> ModelSet:
    """The set of models that is stored under that digest."""
    return ModelSet.model_validate_json(runs.model_document(connection, digest))


def active_models(connection: Connection) -> ModelSet:
    """The models that the next run will use."""
    if training := registry.active_training(connection):
        return stored_models(connection, training.model_set)
    return shipped_models(registry.earlier_shipped(connection) or LATEST)


def models_of_run(connection: Connection, run: runs.Run) -> ModelSet:
    """The models that a run used. An early run stored only a Firth model and an LSTM."""
    if run.model_set:
        return stored_models(connection, run.model_set)
    return ModelSet.of_pair(
        FirthModel.model_validate_json(runs.model_document(connection, run.firth_model)),
        TwoStepLstm.model_validate_json(runs.model_document(connection, run.lstm_model)),
    )
