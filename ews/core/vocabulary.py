"""The names that files, tables, code and pages share."""

from enum import StrEnum

BALANCE_ITEMS = (
    "total_assets",
    "fixed_assets",
    "current_assets",
    "inventory",
    "receivables",
    "cash",
    "equity",
    "share_capital",
    "retained_earnings",
    "long_term_debt",
    "long_term_liabilities",
    "current_liabilities",
    "total_liabilities",
    "market_value",
)
FLOW_ITEMS = (
    "revenue",
    "cost_of_sales",
    "profit_on_sales",
    "operating_profit",
    "financial_costs",
    "pretax_profit",
    "net_profit",
    "depreciation",
    "operating_cash_flow",
)
ITEMS = BALANCE_ITEMS + FLOW_ITEMS
NEVER_NEGATIVE_ITEMS = tuple(item for item in BALANCE_ITEMS if item not in ("equity", "retained_earnings"))

EVENT_KINDS = ("bankruptcy", "restructuring", "liquidation")
SECTORS = ("production", "trade", "services")
GENERAL = "general"  # the Firth model for companies of any sector
PKD_VERSIONS = (2007, 2025)
PKD_GROUPINGS = ("section", "division", "group", "class")
GROUPINGS = ("all", "sector", *PKD_GROUPINGS)
UNCLASSIFIED = "unclassified"
# Ids of generated companies start with this, so pages can say so however the files were loaded.
GENERATED_PREFIX = "GENERATED-"

LEVELS = ("low", "elevated", "high", "critical")
AT_RISK_LEVELS = ("high", "critical")
LEVEL_RANKS = {level: rank for rank, level in enumerate(LEVELS)}
HORIZONS = (1, 2, 3, 4)
# The method of a forecast that fell back.
LAST_VALUE = "last value"


class Status(StrEnum):
    SCORED = "scored"
    LATE = "late"
    INCOMPLETE = "incomplete"
    IN_PROCEEDINGS = "in_proceedings"
    STOPPED_FILING = "stopped_filing"
    NO_STATEMENTS = "no_statements"


DROPPED_OUT = (Status.IN_PROCEEDINGS, Status.STOPPED_FILING)


class Verdict(StrEnum):
    """What one of the four paths says about a company."""

    CLEAR = "clear"
    WATCH = "watch"
    WARNING = "warning"
    UNKNOWN = "unknown"


PATHS = ("signs", "formulas", "firth", "lstm")
PD_METHOD = "Combination (pd)"  # in validation tables and stored metrics
FORMULA_NAMES = ("altman_z", "altman_z_prime", "altman_z_double_prime", "maczynska_g", "poznan")
LEGAL_SIGNS = {
    "negative_equity": "Liabilities exceed assets",
    "over_indebted": "Liabilities have exceeded assets for over 24 months",
    "article_233": "Losses exceed the reserves and half of the share capital (article 233)",
    "article_397": "Losses exceed the reserves and a third of the share capital (article 397)",
    "overdue_statement": "The statement is overdue",
}
RATIO_SIGNS = {
    "repeated_loss": "A net loss in each of the last two years",
    "illiquid": "Current liabilities exceed current assets",
}
SIGNS = LEGAL_SIGNS | RATIO_SIGNS


class AlertRule(StrEnum):
    LEVEL_RISE = "level_rise"
    LEVEL_FALL = "level_fall"
    FORECAST_RISE = "forecast_rise"
    THREAT_JUMP = "threat_jump"
    LEGAL_SIGN = "legal_sign"
    STATEMENT_OVERDUE = "statement_overdue"
    GROUP_RISE = "group_rise"
    GROUP_FALL = "group_fall"
    PROCEEDINGS_OPENED = "proceedings_opened"
    STOPPED_FILING = "stopped_filing"
    PKD_SWITCH = "pkd_switch"
