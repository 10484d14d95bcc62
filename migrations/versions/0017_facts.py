"""Facts with identity, alerts with a cause and a topic, and a ledger that knows which facts were told."""

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns, extend_view, keys, run_id
from sqlalchemy.dialects.postgresql import JSONB

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    _give_facts_an_identity()
    _extend_alerts()
    for table, added in {
        "runs": columns(sa.Text(), "code"),
        "scores": columns(sa.Text(), "last_period"),
        "open_signals": columns(sa.Text(), "ages"),
        "overrides": columns(sa.Text(), "seen_facts"),
        "ledger": columns(JSONB(), "method"),
        "ledger_scores": columns(sa.Text(), "last_period portfolio sector corrected_from facts"),
    }.items():
        for column in added:
            op.add_column(table, column, schema="ews")
    op.create_table(
        "bad_facts",
        run_id(),
        *keys("company_id"),
        sa.Column("facts", sa.Text(), nullable=False),
        schema="ews",
    )
    op.drop_column("open_signals", "renewed", schema="ews")
    op.drop_column("ledger", "opened_from", schema="ews")
    # Signals and proceedings are no longer watched as states. The first update notes them as facts.
    for table in ("watches", "ledger_watches"):
        op.execute(f"DELETE FROM ews.{table} WHERE watch ~ '^(signal |bankruptcy|restructuring|liquidation)'")
        for name in ("basis", "held_before"):
            op.drop_column(table, name, schema="ews")


def _give_facts_an_identity() -> None:
    op.execute("""
        ALTER TABLE ews.events
            ADD source text COLLATE "C" NOT NULL DEFAULT '-',
            ADD reference text COLLATE "C" NOT NULL DEFAULT '1',
            ADD ended_on date""")
    op.execute("ALTER TABLE ews.events ALTER source DROP DEFAULT, ALTER reference DROP DEFAULT")
    op.execute("""ALTER TABLE ews.signals ALTER source TYPE text COLLATE "C" USING coalesce(source, '-')""")
    for table in ("events", "signals"):
        op.drop_constraint(f"{table}_pkey", table, schema="ews")
        op.drop_index(f"{table}_current", table, schema="ews")
    # A file's rows of one day were numbered together. Loaded again, they are numbered for each source.
    op.execute("""
        WITH numbered AS (
            SELECT ctid AS place, company_id, date, signal, reference, superseded_by,
                row_number() OVER (PARTITION BY company_id, date, signal ORDER BY reference) AS old,
                row_number() OVER (PARTITION BY company_id, date, signal, source ORDER BY reference) AS new
            FROM ews.signals WHERE reference ~ '^[1-9]$'),
        days AS (
            SELECT *, bool_and(reference = old::text AND superseded_by IS NULL)
                OVER (PARTITION BY company_id, date, signal) AS is_untouched
            FROM numbered)
        UPDATE ews.signals SET reference = new::text FROM days
        WHERE ctid = place AND is_untouched AND new <> old""")
    for table, key in {"events": "period kind", "signals": "date signal"}.items():
        names = ["company_id", *key.split(), "source", "reference"]
        op.create_primary_key(f"{table}_pkey", table, [*names, "load_id"], schema="ews")
        current = sa.text("superseded_by IS NULL")
        op.create_index(f"{table}_current", table, names, unique=True, schema="ews", postgresql_where=current)


def _extend_alerts() -> None:
    for table in ("alerts", "crossings"):
        for column in columns(sa.Text(), "message_codes cause"):
            op.add_column(table, column, schema="ews")
    op.execute("""
        ALTER TABLE ews.alerts
            ADD topic text COLLATE "C" NOT NULL DEFAULT '',
            ADD is_handover boolean NOT NULL DEFAULT false, ADD is_unheard boolean NOT NULL DEFAULT false,
            DROP CONSTRAINT alerts_once,
            ADD CONSTRAINT alerts_once UNIQUE (quarter, company_id, rule, topic)""")
    op.create_index("alerts_unheard", "alerts", ["id"], schema="ews", postgresql_where=sa.text("is_unheard"))
    # The rule is all that an earlier alert tells of its cause.
    op.execute("""
        UPDATE ews.alerts SET cause = CASE
            WHEN rule IN ('statement_overdue', 'stopped_filing', 'override_ended') THEN 'time'
            WHEN rule = 'pkd_switch' THEN 'method' ELSE 'fact' END""")
    extend_view("alerts", "t.cause")
    op.create_table("recipients", *keys("name"), schema="ews")
    op.execute("""
        INSERT INTO ews.recipients SELECT recipient FROM ews.outbox
        UNION SELECT recipient FROM ews.recipient_codes WHERE recipient <> ''""")
