import pytest

from ews.core.errors import EwsError
from ews.core.settings import Settings
from ews.store.database import open_database
from ews.store.tables import SCHEMA, metadata
from tests.databases import sql

# PostgreSQL's own account of a schema. Alembic's comparison overlooks primary keys, collations and the
# conditions of indexes.
DEFINITIONS = """
    SELECT concat_ws(' ', relname, attname, format_type(atttypid, atttypmod), attcollation::regcollation,
        attnotnull, attidentity, pg_get_expr(adbin, adrelid))
    FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
        LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
    WHERE relnamespace = 'ews'::regnamespace AND relkind = 'r' AND attnum > 0 AND NOT attisdropped
    UNION SELECT concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE connamespace = 'ews'::regnamespace AND contype <> 'n'
    UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'ews'
"""


def definitions(engine):
    return {line for (line,) in sql(engine, DEFINITIONS) if "alembic_version" not in line}


@pytest.fixture(scope="module")
def declared(new_database_url):
    engine = open_database(Settings(database_url=new_database_url()), migrate=False)
    sql(engine, f"CREATE SCHEMA {SCHEMA}")
    metadata.create_all(engine)
    yield definitions(engine)
    engine.dispose()


def test_the_migrations_build_the_declared_tables(engine, declared):
    assert definitions(engine) == declared


@pytest.mark.parametrize(
    "slip",
    [
        "CREATE TABLE ews.forgotten (id int)",
        "ALTER TABLE ews.loads DROP COLUMN sha256",
        "ALTER TABLE ews.loads ALTER rows TYPE bigint",
        "ALTER TABLE ews.loads ALTER file DROP NOT NULL",
        "ALTER TABLE ews.loads ALTER loaded_at DROP DEFAULT",
        'ALTER TABLE ews.ratios ALTER variable TYPE text COLLATE "default"',
        "ALTER TABLE ews.ratios DROP CONSTRAINT ratios_pkey",
        "ALTER TABLE ews.runs DROP CONSTRAINT runs_load_id_fkey",
        "DROP INDEX ews.events_current; "
        "CREATE UNIQUE INDEX events_current ON ews.events (company_id, period, kind)",
    ],
)
def test_a_slip_in_a_migration_would_show(used, declared, slip):
    before = definitions(used) ^ declared
    sql(used, slip)
    assert definitions(used) ^ declared > before


@pytest.mark.parametrize("url", ["sqlite:///ews.db", "not an address", "postgresql://me:hun@ter2@/ews"])
def test_only_an_address_of_postgresql_is_taken(url):
    with pytest.raises(EwsError, match="EWS_DATABASE_URL must look like") as refusal:
        open_database(Settings(database_url=url))
    assert "ter2" not in str(refusal.value)
