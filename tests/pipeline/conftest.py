import pytest

from tests.mail import free_port, mail_server
from tests.pipeline.desk import Desk


@pytest.fixture
def new_desk(new_engine, tmp_path_factory):
    port = free_port()
    with mail_server(port) as mails:
        yield lambda **options: Desk(new_engine(**options), tmp_path_factory.mktemp("desk"), port, mails)


@pytest.fixture
def desk(new_desk):
    return new_desk()
