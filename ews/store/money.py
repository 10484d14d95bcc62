"""Sums of exposure and expected loss."""

import pandas as pd
from sqlalchemy import Connection, case, func, select

from ews.core.vocabulary import Status
from ews.store.bulk import read_frame
from ews.store.runs import Run
from ews.store.tables.alerts import baselines
from ews.store.tables.scores import scores

NO_LEVEL = "none"
IN_DEFAULT = "default"
_IN_PROCEEDINGS = Status.IN_PROCEEDINGS.value


def by_level(connection: Connection, run: Run) -> pd.DataFrame:
    """`companies`, `exposure`, `expected_loss` and the exposure `without_pd`, by level or failure."""
    level = case(
        (scores.c.default.is_not(None), IN_DEFAULT),
        (scores.c.status == _IN_PROCEEDINGS, _IN_PROCEEDINGS),
        else_=func.coalesce(scores.c.level, NO_LEVEL),
    ).label("level")
    sums = (func.sum(scores.c[name]).label(name) for name in ("exposure", "expected_loss"))
    unknown = func.sum(scores.c.exposure).filter(scores.c.expected_loss.is_(None)).label("without_pd")
    query = select(level, func.count().label("companies"), *sums, unknown)
    query = query.where(scores.c.run_id == run.id, scores.c.exposure > 0).group_by(level)
    return read_frame(connection, query).set_index("level").astype(float)


def largest(connection: Connection, run: Run, limit: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The largest expected losses, and their largest rises. A `change` is at today's exposure and LGD."""
    change = (scores.c.expected_loss - scores.c.exposure * scores.c.lgd * baselines.c.loss_pd).label("change")
    same = (baselines.c.run_id == run.id) & (baselines.c.company_id == scores.c.company_id)
    shown = scores.c["company_id", "name", "status", "level", "default", "exposure", "expected_loss"]
    query = select(*shown, change)
    query = query.outerjoin_from(scores, baselines, same).where(scores.c.run_id == run.id).limit(limit)
    losses, rises = (
        read_frame(connection, query.where(key > 1e-3).order_by(key.desc(), scores.c.company_id))
        for key in (scores.c.expected_loss, change)
    )
    return losses, rises


def unconverted(connection: Connection, run: Run) -> dict[str, int]:
    """By currency, the companies whose amounts are in no total for want of its rate."""
    query = select(scores.c.unconverted, func.count()).where(
        scores.c.run_id == run.id, scores.c.unconverted.is_not(None)
    )
    return dict(connection.execute(query.group_by(scores.c.unconverted).order_by(scores.c.unconverted)).all())
