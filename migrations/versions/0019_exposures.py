"""Exposures by facility, defaults, capital groups, merges, and which desk loaded what."""

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns, extend_view, keys, run_id
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0019"
down_revision = "0018"

IS_CURRENT = sa.text("superseded_by IS NULL")


def upgrade() -> None:
    for table, added in {
        "loads": columns(ARRAY(sa.Text()), "portfolios"),
        "companies": [
            *columns(sa.Text(), "capital_group"),
            *columns(sa.Text(collation="C"), "merged_into"),
            *columns(sa.Boolean(), "is_unvouched"),
        ],
        "ageing_lists": columns(sa.Text(), "portfolio"),
        "scores": [
            *columns(sa.Text(), "default capital_group"),
            *columns(sa.Double(), "loss_pd"),
            *columns(sa.Text(), "sole_portfolio"),
        ],
        "baselines": columns(sa.Double(), "loss_pd"),
    }.items():
        for column in added:
            op.add_column(table, column, schema="ews")
    _create_tables()
    _describe_earlier_runs()
    _give_desks_their_ledgers()
    for name, table, indexed, where in (
        ("members_by_portfolio", "members", "portfolio company_id", None),
        ("companies_merged", "companies", "merged_into", sa.text("merged_into IS NOT NULL")),
        ("scores_in_groups", "scores", "run_id", sa.text("capital_group IS NOT NULL")),
    ):
        op.create_index(name, table, indexed.split(), schema="ews", postgresql_where=where)
    for view in ("scores", "current"):
        extend_view(view, 't."default", t.loss_pd, t.capital_group')


def _create_tables() -> None:
    key = "company_id portfolio facility as_of"
    op.create_table(
        "exposures",
        *keys(key),
        sa.Column("load_id", sa.Integer(), primary_key=True),
        sa.Column("superseded_by", sa.Integer()),
        sa.Column("repeated_by", ARRAY(sa.Integer())),
        *columns(sa.Double(), "exposure lgd"),
        *columns(sa.Text(), "currency"),
        schema="ews",
    )
    op.create_index(
        "exposures_current", "exposures", key.split(), unique=True, schema="ews", postgresql_where=IS_CURRENT
    )
    op.create_table(
        "facilities",
        run_id(),
        *keys("company_id portfolio facility filed_under"),
        *columns(sa.Double(), "exposure lgd"),
        *columns(sa.Text(), "currency"),
        *columns(sa.Date(), "as_of"),
        schema="ews",
    )
    op.create_table(
        "members",
        *keys("company_id portfolio"),
        sa.Column("load_id", sa.Integer(), nullable=False),
        schema="ews",
    )
    op.execute("""
        INSERT INTO ews.members SELECT company_id, portfolio, load_id FROM ews.companies
        WHERE superseded_by IS NULL AND portfolio IS NOT NULL""")
    op.execute("ANALYZE ews.members")
    op.create_table(
        "merged_rows",
        sa.Column("load_id", sa.Integer(), primary_key=True),
        *keys("table_name"),
        sa.Column("row_id", sa.Integer(), primary_key=True),
        schema="ews",
    )


def _describe_earlier_runs() -> None:
    """They keep their expected losses, for which all proceedings were a default and nothing else was."""
    loss_pd = "CASE WHEN status = 'in_proceedings' THEN 1 ELSE pd END"
    op.execute(f"UPDATE ews.baselines SET loss_pd = {loss_pd}")
    op.execute(f"""
        UPDATE ews.scores SET loss_pd = {loss_pd}, sole_portfolio = portfolio, "default" = CASE
            WHEN status <> 'in_proceedings' THEN NULL
            WHEN proceedings ~ 'bankruptcy' THEN 'bankruptcy'
            WHEN proceedings ~ 'restructuring' THEN 'restructuring'
            WHEN proceedings ~ 'liquidation' THEN 'liquidation' ELSE 'proceedings' END""")


def _give_desks_their_ledgers() -> None:
    """So that a desk's next ageing list ends the invoices of its last."""
    op.execute("""
        UPDATE ews.loads SET portfolios = users.portfolios FROM ews.users
        WHERE users.name = loaded_by AND cardinality(users.portfolios) > 0""")
    op.execute("""
        CREATE TEMPORARY TABLE desk_lists AS
        SELECT source, day, min(portfolios[1]) AS portfolio,
            'ageing list: ' || min(portfolios[1]) || regexp_replace(substr(source, 12), '^:', ',') AS ledger
        FROM ews.ageing_lists JOIN ews.loads ON loads.id = load_id GROUP BY source, day
        HAVING bool_and(coalesce(cardinality(portfolios) = 1, false)) AND count(DISTINCT portfolios) = 1""")
    op.execute("DELETE FROM desk_lists WHERE (ledger, day) IN (SELECT source, day FROM ews.ageing_lists)")
    op.execute("""
        UPDATE ews.signals s SET source = ledger FROM desk_lists d
        WHERE (s.source, s.date) = (d.source, d.day)""")
    op.execute("""
        UPDATE ews.ageing_lists s SET source = ledger, portfolio = d.portfolio FROM desk_lists d
        WHERE (s.source, s.day) = (d.source, d.day)""")
    op.execute("DROP TABLE desk_lists")
