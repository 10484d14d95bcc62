"""The models that ship with the product. `make models` rebuilds the file beside this one."""

from functools import cache
from pathlib import Path

from ews.models.combination.model import ModelSet

FILE = Path(__file__).with_name("models.json")


@cache
def shipped_models() -> ModelSet:
    return ModelSet.model_validate_json(FILE.read_bytes())
