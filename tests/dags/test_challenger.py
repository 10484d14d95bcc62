import re
from functools import partial

import pytest

from ews.estimators import SyukurLSTM
from ews.pipeline.ingest.files import ingest
from ews.pipeline.models.registry import activate, find_models
from ews.pipeline.schedule import tasks
from tests.databases import url_of
from tests.training.economy import economy


def test_a_challenger_is_validated_and_left_to_a_person(engine, write, tmp_path, monkeypatch):
    monkeypatch.setattr("ews.models.lstm.fitting.STEPS", 10)
    monkeypatch.setattr("ews.models.boosting.fitting.TREES", 10)
    monkeypatch.setattr("ews.papers.benchmarks.SyukurLSTM", partial(SyukurLSTM, steps=10))
    monkeypatch.setenv("EWS_DATABASE_URL", url_of(engine))
    monkeypatch.setenv("EWS_FILES", str(tmp_path))
    companies, statements, events = economy(250)
    ingest(engine, [write(companies), write(statements)])
    with pytest.raises(tasks.NothingToDo, match="Too few events"):
        tasks.train_challenger()

    ingest(engine, [write(events)])
    assert [tasks.train_challenger(), tasks.train_challenger()] == [1, 1]
    told = []
    tasks.validate_challenger(1, told.append)
    assert "ews models activate 1" in told[0].body
    for method in ("Combination", "Shipped models"):
        assert re.search(rf"{method} \(pd\): AUC 0\.\d+", told[0].body)
    assert "Walk-forward periods" in (tmp_path / "reports" / "models" / "1.html").read_text()
    assert find_models(engine, None).name.startswith("shipped")

    activate(engine, "1")
    with pytest.raises(tasks.NothingToDo, match="trained on all the present data"):
        tasks.train_challenger()
