"""One messy portfolio beside a quiet one."""

import pytest

from ews.core.settings import Settings
from ews.store.database import open_database
from tests.mail import free_port, mail_server
from tests.pipeline.desk import Desk
from tests.support import FAILING, filings, together

DAY, QUARTER = "2023-11-15", "2023Q2"
NORTH = "=north <b>"
BOOK = f"""company_id,name,portfolio,exposure,pkd
bust,Bust SA,{NORTH},174000,41.20
late,Late Payer SA,{NORTH},300,41.20
sued,Sued SA,{NORTH},168000,41.20
weak,Weak SA,{NORTH},900,41.20
kept,Kept SA,{NORTH},5000,41.20
fine,Fine SA,{NORTH},999000,41.20
""" + "".join(f"s{n},Southern {n} SA,south,777,46.90\n" for n in range(4))
SIGNALS = """company_id,date,signal,amount,days
sued,2023-11-02,insolvency_petition,,
late,2023-11-01,payment_arrears,80,120
"""


@pytest.fixture(scope="module")
def messy(new_database_url, tmp_path_factory):
    """A good second quarter, and then a bankruptcy, arrears, a petition and two milder overrides."""
    engine, port = open_database(Settings(database_url=new_database_url())), free_port()
    with mail_server(port, dead=["gone@example.org"]) as mails:
        desk = Desk(engine, tmp_path_factory.mktemp("desk"), port, mails)
        sound = ("bust", "late", "sued", "fine", "s0", "s1", "s2", "s3")
        statements = together(
            *(filings(company, "2022Q1", "2023Q3") for company in sound),
            *(filings(company, "2022Q1", "2023Q3", FAILING) for company in ("weak", "kept")),
        )
        desk.load(BOOK, statements)
        desk.run(QUARTER, since="2023Q1", backfill=True)
        desk.load(SIGNALS, "company_id,date,kind\nbust,2023-11-10,bankruptcy")
        desk.update(DAY)
        desk.override("kept", "elevated")
        desk.override("late", "low")
        desk.update(DAY)
        yield desk
    engine.dispose()
