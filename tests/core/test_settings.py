import pytest

from ews.core.errors import EwsError
from ews.core.settings import load_settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("EWS_BASE_RATE", "2"),
        ("EWS_BASE_RATE", "2%"),
        ("EWS_THRESHOLD_HIGH", "0.95"),
        ("EWS_PKD_VERSION", "2004"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(EwsError, match=name):
        load_settings()


def test_a_run_does_not_record_the_database_address(monkeypatch):
    monkeypatch.setenv("EWS_DATABASE_URL", "postgresql://user:secret@localhost/db")
    monkeypatch.setenv("EWS_BASE_RATE", "0.03")
    recorded = load_settings().for_run().model_dump()
    assert recorded["base_rate"] == 0.03
    assert "database_url" not in recorded
