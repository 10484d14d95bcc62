"""Trains models that might replace the active ones, and gathers the evidence for a person to decide on."""

from contextlib import suppress

from ews.core import clock
from ews.core.errors import EwsError
from ews.core.quarters import shift_quarter
from ews.core.settings import RunSettings
from ews.models.sample import HORIZON
from ews.pipeline.models import training
from ews.reports.sections import as_html
from ews.store.database import Engine
from ews.store.known import inputs
from ews.store.running import registry
from ews.training.fitting import TrainingOptions


def _request_like(active: registry.Training | None, settings: RunSettings) -> training.TrainingRequest:
    """A request to train with the options that the active models were trained with."""
    return training.TrainingRequest(
        TrainingOptions.model_validate(active.options if active else {}), settings
    )


def train_challenger(engine: Engine, settings: RunSettings) -> int:
    """Trains and registers models without activating them, and gives their id.

    Models already trained on the present loads are not trained again.
    """
    with engine.connect() as connection:
        load_id, active = inputs.last_load(connection), registry.active_training(connection)
        trainings = registry.all_trainings(connection).values()
    current = [each for each in trainings if each.load_id == load_id and each.options["until"] is None]
    if active in current:
        raise EwsError("The active models were trained on all the present data.")
    if current:
        return current[-1].id
    return training.train_and_register(engine, _request_like(active, settings), None, activate=False)[0]


def validate_challenger(engine: Engine, settings: RunSettings, number: int) -> tuple[list[str], str]:
    """Validates the training of a challenger, and gives the main findings and the model card as HTML."""
    with engine.connect() as connection:
        active = registry.active_training(connection)
    study, sections = _request_like(active, settings), None
    if active:
        # Only what the active models never saw can compare them with training afresh.
        with suppress(EwsError):
            sections = training.evaluate(engine, study, shift_quarter(active.last_quarter, HORIZON + 1))
    sections = sections or training.evaluate(engine, study, None)
    headlines = [line for section in sections for line in section.headline]
    card = as_html(f"Validation for trained models {number}", sections, f"Made on {clock.today()}")
    return [*headlines, ""], card
