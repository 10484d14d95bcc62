"""Prints what `make demo` installs: the dependencies of ews, less those that only training loads."""

import re
import tomllib
from pathlib import Path

ONLY_TRAINING = {"torch"}

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
    for requirement in project["project"]["dependencies"]:
        if re.split(r"[^\w.-]", requirement)[0] not in ONLY_TRAINING:
            print(requirement)
