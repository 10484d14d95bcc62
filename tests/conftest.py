import uuid

import pytest
from sqlalchemy import create_engine, text

from ews.settings import Settings
from ews.store.database import open_database
from ews.store.embedded import embedded_url
from tests.support import SHARED, require


@pytest.fixture(autouse=True, scope="session")
def _away_from_the_users_settings(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in Settings.model_fields:
            patch.delenv(f"EWS_{name.upper()}", raising=False)
        patch.setenv("EWS_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def data():
    require((SHARED / "data").is_dir(), f"no real data in {SHARED}; set EWS_TEST_DATA")
    return SHARED / "data"


@pytest.fixture(scope="session")
def new_database_url(tmp_path_factory):
    """Makes empty databases on one real server."""
    server = embedded_url(tmp_path_factory.mktemp("server"))
    admin = create_engine(server, isolation_level="AUTOCOMMIT")

    def create():
        name = f"test_{uuid.uuid4().hex}"
        with admin.connect() as connection:
            connection.execute(text(f"CREATE DATABASE {name}"))
        return server.set(database=name).render_as_string(hide_password=False)

    yield create
    admin.dispose()


@pytest.fixture
def new_engine(new_database_url):
    engines = []

    def create():
        engines.append(open_database(Settings(database_url=new_database_url())))
        return engines[-1]

    yield create
    for engine in engines:
        engine.dispose()


@pytest.fixture
def engine(new_engine):
    return new_engine()


@pytest.fixture
def write(tmp_path):
    """Writes a frame, a text or bytes to a new file."""

    def write_file(content, name=None):
        path = tmp_path / (name or f"{uuid.uuid4().hex}.csv")
        content = content if isinstance(content, str | bytes) else content.to_csv(index=False)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
