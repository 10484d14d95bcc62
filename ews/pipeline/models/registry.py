"""Lists the models, and chooses those that later runs use."""

import pandas as pd

from ews.core.errors import EwsError
from ews.core.sections import Section
from ews.core.vocabulary import PD_METHOD
from ews.models.combination.model import ModelSet
from ews.models.shipped import shipped_models
from ews.pipeline.models.active import active_models, stored_models
from ews.store import registry
from ews.store.database import Connection, Engine

SHIPPED = "shipped"


def listing(engine: Engine) -> Section:
    with engine.connect() as connection:
        trainings, active = registry.all_trainings(connection), registry.active_training(connection)
    rows: list[tuple[object, ...]] = [(SHIPPED, "*" * (active is None), None, "public data", *[None] * 5)]
    for training in trainings.values():
        options = training.options
        rows.append(
            (
                str(training.id),
                "*" * (training == active),
                f"{training.trained_at:%Y-%m-%d %H:%M}",
                f"{training.first_quarter} to {training.last_quarter}",
                training.statements,
                training.events,
                options["matching"] + ", book only" * options["book_only"],
                str(options["seed"]),
                training.metrics[PD_METHOD]["auc"],
            )
        )
    columns = [
        "Id",
        "Active",
        "Trained",
        "Data",
        "Statements",
        "Failures",
        "Settings",
        "Seed",
        "Validation AUC",
    ]
    return Section("Models", tables={"Later runs use the one marked *": pd.DataFrame(rows, columns=columns)})


def find_models(engine: Engine, name: str | None) -> ModelSet:
    """By id or SHIPPED; by default the active ones."""
    with engine.connect() as connection:
        if name is None:
            return active_models(connection)
        training = _find(connection, name)
        return stored_models(connection, training.model_set) if training else shipped_models()


def activate(engine: Engine, name: str) -> None:
    with engine.begin() as connection:
        training = _find(connection, name)
        registry.activate(connection, training.id if training else None)


def roll_back(engine: Engine) -> None:
    with engine.begin() as connection:
        if not registry.roll_back(connection):
            raise EwsError("There is no activation to roll back: the shipped models are active.")


def _find(connection: Connection, name: str) -> registry.Training | None:
    known = {SHIPPED: None} | {
        str(number): found for number, found in registry.all_trainings(connection).items()
    }
    if name not in known:
        raise EwsError(f"There are no models {name!r}. Choose from: {', '.join(known)}.")
    return known[name]
