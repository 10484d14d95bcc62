"""Views for BI tools.

Each reads from a join or a subquery, so PostgreSQL refuses writes through it whatever rights are granted.
"""

from alembic import op

revision = "0007"
down_revision = "0006"

BOUNDS = ("lower_80", "upper_80", "lower_95", "upper_95")
PUBLISHED = "JOIN ews.runs r ON r.id = t.run_id AND r.state = 'published'"


def _of(alias: str, names: str, *suffixes: str) -> str:
    return ", ".join(f"{alias}.{name}{suffix}" for suffix in suffixes or ("",) for name in names.split())


def _quarter_end(quarter: str) -> str:
    last_month = f"make_date(left({quarter}, 4)::int, right({quarter}, 1)::int * 3, 1)"
    return f"({last_month} + interval '1 month -1 day')::date"


QUARTER = f"r.quarter, {_quarter_end('r.quarter')} AS quarter_end"
BANDS = [f"_{bound}" for bound in BOUNDS]

SCORES = f"""
SELECT t.company_id, {QUARTER}, t.name, t.status,
    {_of("t", "threat pd risk level lstm_class lstm_zone verdict_firth verdict_lstm", "", "_ahead")},
    {_of("t", "previous_level verdict_signs verdict_formulas paths_warning signs main_driver note")},
    {_of("t", "altman_z altman_z_prime altman_z_double_prime maczynska_g poznan")},
    {_of("t", "sector pkd_section pkd_division pkd_group pkd_class nip krs")},
    {_of("t", "statement_period total_assets revenue employees exposure")},
    {_of("o", "threat_ahead pd_ahead", *BANDS)},
    {_of("o", "expected_pd_ahead chance_elevated chance_high chance_critical")}
FROM ews.scores t {PUBLISHED}
LEFT JOIN ews.outlooks o ON o.run_id = t.run_id AND o.company_id = t.company_id
"""
AGGREGATES = f"""
SELECT {QUARTER}, t.grouping, t.code, i.name, i.name_pl, (r.settings ->> 'pkd_version')::int AS pkd_version,
    t.companies, t.total_assets,
    {_of("t", "mean_threat median_threat weighted_threat mean_pd", "", "_ahead")},
    {_of("t", "share_low share_elevated share_high share_critical", "", "_ahead")},
    o.expected_pd_ahead, {_of("o", "mean_pd_ahead", *BANDS)}
FROM ews.aggregates t {PUBLISHED}
LEFT JOIN ews.aggregate_outlooks o ON o.run_id = t.run_id AND o.grouping = t.grouping AND o.code = t.code
LEFT JOIN ews.industries i ON i.code = t.code AND i.version = (r.settings ->> 'pkd_version')::int
"""
BY_HORIZON = " ".join(("value", "sarima", "ets", *BOUNDS))
FORECASTS = f"""
SELECT t.company_id, {QUARTER}, t.variable, h.horizon,
    to_char({_quarter_end("r.quarter")} + h.horizon * interval '3 months', 'YYYY"Q"Q') AS target_quarter,
    {_of("h", BY_HORIZON)}, {_of("t", "method sarima_model ets_model note")}
FROM ews.forecasts t {PUBLISHED}
CROSS JOIN LATERAL (VALUES {", ".join(f"({h}, {_of('t', BY_HORIZON, f'_{h}')})" for h in (1, 2, 3, 4))})
    h (horizon, {", ".join(BY_HORIZON.split())})
"""
ALERTS = f"""
SELECT t.id, t.company_id, t.grouping, t.quarter, {_quarter_end("t.quarter")} AS quarter_end,
    {_of("t", "rule message message_pl from_level to_level name sector pkd_section pkd")},
    {_of("t", "state assignee outcome snoozed_until")},
    CASE WHEN t.withdrawn_by IS NULL THEN 'open' ELSE 'withdrawn' END AS status, r.published_at AS raised_at
FROM ews.alerts t JOIN ews.runs r ON r.id = t.raised_by
"""
STATEMENTS = f"""
SELECT t.company_id, t.period, {_quarter_end("t.period")} AS period_end, t.months, t.published, t.filed_as,
    {_of("t", "total_assets fixed_assets current_assets inventory receivables cash equity share_capital")},
    {_of("t", "retained_earnings long_term_debt long_term_liabilities current_liabilities")},
    {_of("t", "total_liabilities market_value revenue cost_of_sales profit_on_sales operating_profit")},
    {_of("t", "financial_costs pretax_profit net_profit depreciation operating_cash_flow")}
FROM ews.statements t WHERE t.superseded_by IS NULL
"""
COMPANIES = f"""
SELECT {_of("t", "company_id name pkd pkd_version pkd_2007 pkd_2025 sector legal_form nip krs")},
    t.employees, t.exposure
FROM ews.companies t WHERE t.superseded_by IS NULL
"""


def upgrade() -> None:
    for name, query in {
        "scores": SCORES,
        "aggregates": AGGREGATES,
        "forecasts": FORECASTS,
        "alerts": ALERTS,
        "statements": f"SELECT * FROM ({STATEMENTS}) valid",
        "companies": f"SELECT * FROM ({COMPANIES}) valid",
    }.items():
        op.execute(f"CREATE VIEW ews.bi_{name} AS {query}")
