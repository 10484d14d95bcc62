"""The filing calendar, the present, and the ledger of what was told."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

Code = sa.Text(collation="C")
COMPANY = "company_id name pkd pkd_version pkd_2007 pkd_2025 sector legal_form nip krs employees exposure"
CURRENT = (
    "name status level pd statement_period signs threat risk level_ahead pd_ahead main_driver note filing "
    "next_period due proceedings sector pkd_section pkd_division pkd_group pkd_class nip krs total_assets "
    "revenue employees exposure"
)


def _of(type_: sa.types.TypeEngine, names: str) -> list[sa.Column]:
    return [sa.Column(name, type_) for name in names.split()]


def _key(*names: str) -> list[sa.Column]:
    return [sa.Column(name, Code, primary_key=True) for name in names]


def _count(name: str) -> sa.Column:
    return sa.Column(name, sa.Integer(), nullable=False, server_default="0")


def _number(quarter: str) -> str:
    return f"(left({quarter}, 4)::int * 4 + right({quarter}, 1)::int - 1)"


def upgrade() -> None:
    op.rename_table("calibrations", "blendings", schema="ews")
    op.execute("ALTER INDEX ews.calibrations_pkey RENAME TO blendings_pkey")
    op.execute("ALTER SEQUENCE ews.calibrations_run_id_seq RENAME TO blendings_run_id_seq")
    op.execute(
        "UPDATE ews.runs SET finished_steps = array_replace(finished_steps, 'calibration', 'blending')"
    )
    _add_columns()
    _add_tables()
    _fill()
    _extend_views()


def _add_columns() -> None:
    for table, columns in {
        "companies": _of(sa.Text(), "filing"),
        "events": _of(sa.Date(), "known"),
        "runs": [*_of(sa.Date(), "as_of known_by"), _count("revision"), *_of(sa.Integer(), "filed awaited")],
        "scores": [*_of(sa.Text(), "filing next_period proceedings"), *_of(sa.Date(), "due")],
        "aggregates": [_count("carried"), *_of(sa.Integer(), "in_proceedings stopped_filing")],
        "baselines": [*_of(sa.Text(), "statement_period"), *_of(sa.Double(), "risk pd")],
        "watches": _of(sa.SmallInteger(), "below_since basis held_before"),
        "alerts": [
            sa.Column("live", sa.Boolean(), nullable=False, server_default="false"),
            _count("edition"),
            sa.Column("raised_on", sa.Date()),
            sa.Column("raised_at", sa.DateTime(timezone=True)),
            sa.Column("pkd_version", sa.SmallInteger()),
        ],
    }.items():
        for column in columns:
            op.add_column(table, column, schema="ews")
    current = sa.text("state = 'current'")
    op.create_index("runs_current", "runs", ["state"], unique=True, schema="ews", postgresql_where=current)


def _add_tables() -> None:
    for table, columns in {
        "reviews": [
            sa.Column("run_id", sa.Integer(), primary_key=True),
            *_key("company_id"),
            sa.Column("day", sa.Date(), nullable=False),
        ],
        "ledger": [
            *_key("quarter"),
            sa.Column("load_id", sa.Integer(), nullable=False),
            sa.Column("pkd_version", sa.SmallInteger()),
            sa.Column("as_of", sa.Date()),
            sa.Column("revision", sa.Integer()),
            sa.Column("opened_from", sa.Integer(), sa.ForeignKey("ews.runs.id")),
        ],
        "ledger_scores": [
            *_key("company_id"),
            *_of(sa.Text(), "status level level_ahead signs statement_period"),
            *_of(sa.Double(), "threat risk pd earlier_threat"),
        ],
        "ledger_watches": [
            *_key("watch", "subject"),
            *_of(sa.SmallInteger(), "held below_since basis held_before"),
        ],
        "recipient_codes": [
            *_key("recipient", "code"),
            sa.Column("pkd_version", sa.SmallInteger(), nullable=False),
        ],
    }.items():
        op.create_table(table, *columns, schema="ews")


def _fill() -> None:
    op.execute(f"""
        UPDATE ews.watches w SET below_since = {_number("r.quarter")} - w.quarters_below + 1
        FROM ews.runs r WHERE r.id = w.run_id AND w.quarters_below > 0""")
    # A rise that the latest quarter reported can still be withdrawn by a restatement.
    op.execute(f"""
        UPDATE ews.watches w SET basis = {_number("s.statement_period")},
            held_before = coalesce(array_position('{{low,elevated,high}}', a.from_level) - 1, -1)
        FROM ews.runs r, ews.scores s, ews.alerts a
        WHERE r.id = w.run_id AND r.quarter = (SELECT max(quarter) FROM ews.runs WHERE state = 'published')
            AND (s.run_id, s.company_id) = (r.id, w.subject)
            AND (a.quarter, a.company_id) = (r.quarter, w.subject)
            AND a.withdrawn_by IS NULL AND CASE a.rule
                WHEN 'level_rise' THEN w.watch = 'level'
                WHEN 'forecast_rise' THEN w.watch = 'level_ahead'
                WHEN 'threat_jump' THEN w.watch = 'jump'
                WHEN 'legal_sign' THEN w.watch ~ '^(negative_equity|over_indebted|article_)' END""")
    op.drop_column("watches", "quarters_below", schema="ews")
    op.execute("""
        UPDATE ews.runs r SET (filed, awaited) = (
            SELECT count(*) FILTER (WHERE status = 'scored'), count(*) FILTER (WHERE status = 'late')
            FROM ews.scores WHERE run_id = r.id)
        WHERE state = 'published'""")
    # News is what was sent or worked on, or belongs to the latest quarter. The rest came from backfills.
    op.execute("""
        UPDATE ews.alerts a SET raised_at = r.published_at, raised_on = r.published_at::date,
            pkd_version = (r.settings ->> 'pkd_version')::int,
            live = a.awaits_routing
                OR a.quarter = (SELECT max(quarter) FROM ews.runs WHERE state = 'published')
                OR a.id IN (SELECT alert_id FROM ews.outbox)
                OR a.id IN (SELECT alert_id FROM ews.alert_actions WHERE action NOT IN ('withdraw', 'renew'))
        FROM ews.runs r WHERE r.id = a.raised_by""")
    op.execute("""
        INSERT INTO ews.recipient_codes SELECT '', '', (settings ->> 'pkd_version')::int FROM ews.runs
        WHERE state = 'published' AND settings ->> 'pkd_version' IS NOT NULL ORDER BY quarter DESC LIMIT 1""")


def _extend_views() -> None:
    """In place, which keeps the rights granted on them and the users' own views that read them."""
    for view, added in {
        "scores": "t.filing, t.next_period, t.due, t.proceedings",
        "aggregates": "t.carried, t.in_proceedings, t.stopped_filing",
        "alerts": "t.raised_on",
    }.items():
        query = op.get_bind().scalar(sa.text(f"SELECT pg_get_viewdef('ews.bi_{view}')"))
        query = re.sub(r"\n\s+FROM ", f", {added} FROM ", query, count=1)
        query = query.replace("r.published_at AS raised_at", "t.raised_at")
        op.get_bind().exec_driver_sql(f"CREATE OR REPLACE VIEW ews.bi_{view} AS {query}")
    op.execute(f"""
        CREATE OR REPLACE VIEW ews.bi_companies AS SELECT * FROM (
            SELECT {", ".join(COMPANY.split())}, filing FROM ews.companies WHERE superseded_by IS NULL
        ) valid""")
    op.execute(f"""
        CREATE VIEW ews.bi_current AS
        SELECT t.company_id, r.as_of, {", ".join(f"t.{name}" for name in CURRENT.split())}
        FROM ews.scores t JOIN ews.runs r ON r.id = t.run_id AND r.state = 'current'""")
