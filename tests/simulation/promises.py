"""What must hold after every update. Each check yields a company, or None, and how the promise is broken."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd
from pytest import approx

from ews.core.operation import load_operation
from ews.intake.containers.sources import Finder
from ews.intake.options import DEFAULT_OPTIONS
from ews.models.shipped import shipped_models
from ews.pipeline.assess.assessment import cohorts
from ews.pipeline.assess.gathering import gather
from ews.pipeline.run.quarter import open_run, run_step
from ews.pipeline.schedule import health
from ews.store.running import runs
from tests.simulation import model
from tests.simulation.life import COMPANIES, DESKS, STRANGER, Life
from tests.simulation.mailbox import Mailbox, facts_in
from tests.simulation.model import HIGH, LEVELS, NO_LEVEL, PROCEEDINGS, YEAR, AgeingList, Event

ANSWER = ["status", "level", "model_level", "risk", "statement_period", "signs", "signals", "proceedings"]
ANSWER += ["default"]
CORRECTIONS = {"restates", "sends_blanks", "corrects_an_amount", "sends_a_list", "unloads"}
CORRECTIONS |= {"is_corrected_in_krs"}


def rank(level, status=""):
    return PROCEEDINGS if status == "in_proceedings" else LEVELS.index(level) if level in LEVELS else NO_LEVEL


def answers(scores):
    """Without overrides, which `ews assess` does not know."""
    if "override" in scores:
        scores = scores.assign(
            level=scores["level"].mask(scores["override"].notna(), scores["automatic_level"])
        )
    table = scores.reindex(columns=ANSWER).astype(object)
    return table.where(table.notna(), "").astype(str).to_dict("index")


def as_heard(fact):
    """The ways in which a mail may name it."""
    if isinstance(fact, Event):
        return {(fact.kind, fact.date, ()), (fact.kind, "{}Q{}".format(*model.quarter(fact.date)), ())}
    return {(fact.kind, fact.date, ((None, fact.amount),) if fact.amount else ())}


@dataclass
class Promises:
    life: Life
    mails: list
    mailboxes: dict = field(default_factory=lambda: {desk: Mailbox() for desk in DESKS})
    alerts: pd.DataFrame = field(default_factory=pd.DataFrame)
    owed: dict = field(default_factory=dict)  # by fact that was over when first seen, the desk to hear of it
    seen: set = field(default_factory=set)
    last_desk: dict = field(default_factory=dict)  # since when each company has been with its desk
    corrected: set = field(default_factory=set)  # companies with a correction that may yet be told
    thresholds_changed: bool = False

    def broken(self, done, deeds):
        """`deeds` are the actions since the last update, each with its company."""
        life = self.life
        self.world, self.day = life.world, life.day
        self.present = life.export("current").set_index("company_id")
        self.watched = [name for name in COMPANIES + STRANGER if self.world.is_monitored(name, self.day)]
        self.corrected |= {company for name, company in deeds if name in CORRECTIONS}
        if {"sends_a_list", "unloads"} & {name for name, _ in deeds}:
            self.corrected |= set(COMPANIES)
        self.thresholds_changed |= "changes_thresholds" in dict(deeds)
        with life.engine.connect() as connection:
            self.stopped = health.stopped(connection, life.settings, load_operation())
        earlier, self.alerts = self.alerts, life.export("alerts").query("outcome != 'history'")
        yield from self.nothing_is_repeated()
        yield from self.the_latest_extract_counts()
        for company in self.watched:
            for check in (
                self.the_level_is_right,
                self.the_loss_is_right,
                self.the_desk_knows,
                self.open_alerts_have_grounds,
            ):
                yield from ((company, fault) for fault in check(company))
        yield from self.alerts_name_their_cause(earlier, {name for name, _ in deeds})
        if self.world.lists() and not self.stopped.keys() - {"deliveries", "updates"}:
            yield None, "the check passes with a stale ageing list"
        if ("upgrades" in dict(deeds)) and done.present.companies < len(self.present):
            yield None, "an upgrade did not reassess everyone"
        if all(map(life.can_reach, DESKS)):
            awaited = {
                row.company for row in self.world.rows if getattr(row, "published", self.day) > self.day
            }
            self.corrected -= set(self.watched) - awaited

    def nothing_is_repeated(self):
        while self.mails:
            mail = self.mails.pop(0)
            mailbox = self.mailboxes[mail["To"].partition("@")[0]]
            for company, news in mailbox.read(mail.get_content().replace("\r", ""), self.life.company_of):
                if company not in self.corrected:
                    yield company, f"told twice: {news}"

    def the_latest_extract_counts(self):
        signals, events = self.life.export("signals"), self.life.export("events")
        stored = pd.concat([signals[signals["source"] == model.KRS], events[events["kind"] == "liquidation"]])
        for company in COMPANIES:
            rows = stored[stored["company_id"] == company]
            found = sorted(zip(rows["date"], rows["ended"].notna(), strict=True))
            expected = sorted((str(fact.date), bool(fact.ended)) for fact in self.world.registered(company))
            if found != expected:
                yield company, f"the register's facts are wrong: {found} for {expected}"

    def _row(self, company):
        ids = [each for each in self.present.index if self.life.company_of(each) == company]
        return self.present.loc[ids[0]] if ids else pd.Series({"level": None, "status": "", "override": None})

    def the_level_is_right(self, company):
        row, expected = self._row(company), self.world.level(company, self.day)
        is_overridden = pd.notna(row["override"])
        found = rank(row["automatic_level"] if is_overridden else row["level"], row["status"])
        if found != expected:
            yield f"the level is too {'low' if found < expected else 'high'}: {found} for {expected}"
        elif (holds := self._override_holds(company, expected)) not in (None, is_overridden):
            yield "the override was dropped" if holds else "the override outlived bad news"

    def the_loss_is_right(self, company):
        row, owed = self._row(company), self.world.facilities(company, self.day)
        found, default = row.get("default"), self.world.default(company, self.day)
        if (found if pd.notna(found) else "") != default:
            yield f"the default is wrong: {found} for {default!r}"
        if "loss_pd" not in row:
            return
        if default and (row["loss_pd"] != 1 or pd.notna(row["grade"])):
            yield "a default has a grade, or a loss below its exposure's"
        if row["loss_pd"] < row["pd"] or (rank(row["level"]) >= HIGH and not row["loss_pd"] > 0):
            yield "the loss rests on too low a PD"
        exposure, loss = sum(each.exposure for each in owed), sum(each.exposure * each.lgd for each in owed)
        figures = row[["exposure", "expected_loss"]].astype(float).fillna(0).tolist()
        if figures != approx([exposure, loss * row["loss_pd"] if pd.notna(row["loss_pd"]) else 0], abs=1e-5):
            yield f"the exposure or its loss is wrong: {figures} for {owed}"

    def _override_holds(self, company, level):
        """None where the manual leaves it to the models' risk."""
        override, world = self.life.overrides.get(company), self.world
        if override is None or override.expires < self.day:
            return False
        if level == model.LOW:
            return None
        seen = {
            each for fact in override.seen_facts if type(fact) is not AgeingList for each in as_heard(fact)
        }
        amounts = {fact.identity: fact.amount or 0 for fact in override.seen_facts if hasattr(fact, "amount")}
        for fact in world.bad_facts(company):
            grew = (getattr(fact, "amount", 0) or 0) >= amounts.get(fact.identity, 0)
            if not as_heard(fact) & seen and grew and fact.is_open(self.day) and fact.kind != "merged":
                return False
        now = {*world.signals(company), *world.events(company), *world.lists()}
        if level > override.seen_level or level == NO_LEVEL:
            return False
        same = now == override.seen_facts and world.statements(company, self.day) == override.seen_statements
        return True if same and not self.thresholds_changed else None

    def the_desk_knows(self, company):
        entry = self.world.entry(company)
        desk = entry and entry.portfolio
        stayed = self.last_desk.setdefault(company, desk) == desk
        self.last_desk[company] = desk
        mailbox = self.mailboxes.get(desk, Mailbox())
        if not stayed:  # the desk that had it before has heard nothing of it since
            self.owed = {fact: owed_to for fact, owed_to in self.owed.items() if fact.company != company}
            for other in set(DESKS) - {desk}:
                self.mailboxes[other].levels.pop(company, None)
                self.mailboxes[other].rises.pop(company, None)
                self.mailboxes[other].facts.pop(company, None)
        untold = [*self._untold_facts(company, desk, mailbox), *self._untold_arrears(company, mailbox)]
        level, believed = self.world.level(company, self.day), mailbox.levels.get(company, NO_LEVEL)
        kinds = self.world.statements(company, self.day)
        if level >= HIGH and believed < level:
            untold.append(f"a rise is untold: {believed} for {level}")
        if self._has_untold_sign(company, kinds, level):
            yield "negative equity raised no alert"
        if not (desk and self.life.can_reach(desk)):
            if untold and "deliveries" not in self.stopped:
                yield f"the check passes, though nobody heard that {untold[0]}"
            return
        yield from untold
        # A better statement is reported once it has stood for two quarters, so only while it is current.
        waits = self.world.own_level(company, self.day) >= 0 and not self.world.is_up_to_date(
            company, self.day
        )
        if believed >= HIGH and level < believed and not waits:
            yield f"a serious level ended untold: {believed} for {level}"

    def _has_untold_sign(self, company, kinds, level):
        told = self.alerts.query("rule == 'legal_sign' and status == 'open' and company_id == @company")
        is_current = kinds and self.day <= model.due_after(max(kinds)) and level < PROCEEDINGS
        return is_current and kinds[max(kinds)] in model.NEGATIVE_EQUITY and told.empty

    def _untold_facts(self, company, desk, mailbox):
        for fact in self.world.bad_facts(company):
            if fact.identity not in self.seen and fact.date >= self.day - YEAR:
                self.owed[fact] = desk
            self.seen.add(fact.identity)
            is_owed = (fact.is_open(self.day) and not fact.ended) or self.owed.get(fact, "nobody") == desk
            heard = as_heard(fact) & mailbox.facts[company]
            if fact.kind == "liquidation":  # a day that is corrected within its quarter is no news
                days = (day for kind, day, _ in mailbox.facts[company] if kind == fact.kind)
                heard = {day for day in days if model.quarter(day) == model.quarter(fact.date)}
            is_second = any(
                isinstance(other, Event) and other.date < fact.date and as_heard(other) & heard
                for other in self.world.events(company)
            )
            if is_owed and (not heard or (is_second and len(heard) < 2)):
                yield f"{'an open' if fact.is_open(self.day) else 'a past'} {fact.kind} is untold: {fact}"

    def _untold_arrears(self, company, mailbox):
        for last in self.world.lists()[-1:]:
            heard = [amounts for kind, _, amounts in mailbox.facts[company] if kind == "list"]
            most = max((sum(amount for _, amount in amounts) for amounts in heard), default=0)
            if last.floor(company) and 2 * most <= last.owed(company, 30):
                yield f"arrears are untold: {last}"

    def open_alerts_have_grounds(self, company):
        world, alerts = (
            self.world,
            self.alerts[self.alerts["company_id"].map(self.life.company_of) == company],
        )
        facts = {
            each for fact in (*world.signals(company), *world.events(company)) for each in as_heard(fact)
        }
        for alert in alerts.query("status == 'open'").itertuples():
            for kind, day, amounts in facts_in(alert.message):
                if kind == "list":
                    listed = [each.overdue(company) for each in world.lists() if each.date == day]
                    is_true = listed and {(days, round(sum_, 1)) for days, sum_ in listed[0]} == set(amounts)
                else:
                    is_true = (kind, day, amounts) in facts
                if not is_true:
                    yield f"an open alert's {kind} is untrue: {alert.message}"
            if alert.rule == "level_rise" and not self.thresholds_changed:
                kinds = world.statements(company, self.day)
                levels = [world.level_of_statement(kind) for kind in kinds.values()]
                if rank(alert.to_level) > max(*levels, model.ELEVATED):
                    yield f"an open rise has no grounds: {alert.message}"
            if (
                alert.rule == "statement_overdue"
                and alert.state != "closed"
                and world.is_merged(company, self.day)
            ):
                yield "a merged company is told overdue"

    def alerts_name_their_cause(self, earlier, deeds):
        now = self.alerts.query("status == 'open'")
        if "cause" in now and not now["cause"].isin(["fact", "correction", "time", "method"]).all():
            yield None, "an alert has no cause"
        if earlier.empty:
            return
        gone = self.alerts.query("status == 'withdrawn'").merge(
            earlier.query("status == 'open'")[["company_id", "rule", "message"]]
        )
        gone = gone[~gone["message"].isin(earlier.query("status == 'withdrawn'")["message"])]
        for alert in gone.itertuples():
            if (company := self.life.company_of(alert.company_id)) not in self.corrected:
                yield company, f"a true alert was withdrawn: {alert.message}"
        if deeds == {"changes_thresholds"}:
            rises = now[(now["rule"] == "level_rise") & ~now["message"].isin(earlier["message"])]
            for alert in rises.itertuples():
                is_restated = alert.company_id in self.corrected
                if "threshold" not in alert.message.lower() and not is_restated:
                    yield alert.company_id, f"a change of thresholds is not named: {alert.message}"

    def a_future_day_changes_nothing(self):
        life = self.life
        before = life.export("alerts")
        life.update(date.today() + timedelta(400))
        if self.mails or not life.export("alerts").equals(before):
            yield None, "a future day changed alerts"
            self.mails.clear()

    def all_engines_agree(self):
        life, present = self.life, answers(self.present)
        finder, settings = Finder(), life.settings.for_run()
        sources = [each for load in life.loads for each in finder.sources(load.file, True)]
        groups = cohorts(gather(sources, DEFAULT_OPTIONS), shipped_models(), settings, life.day)
        assessed = pd.concat(cohort.scores(forecasts=False) for cohort in groups)
        yield from self.differences("assess", answers(assessed), present)

        # It is not published, so that it leaves no history behind.
        draft = open_run(life.engine, "{}Q{}".format(*model.quarter(life.day)), settings, known_by=life.day)
        for step in ("blending", "forecasts", "scores"):
            run_step(draft, step)
        with life.engine.connect() as connection:
            quarter = runs.read_result(connection, draft.run.id, "scores").set_index("company_id")
        yield from self.differences("the quarter", answers(quarter), present)

    def differences(self, name, found, present):
        for company_id in found.keys() | present.keys():
            if found.get(company_id) != present.get(company_id):
                both = found.get(company_id), present.get(company_id)
                yield self.life.company_of(company_id), f"{name} and the present differ: {both}"
