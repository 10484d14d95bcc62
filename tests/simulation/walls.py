"""The south desk works in only one of two installations, and they must look alike to the north desk.

python -m tests.simulation.simulator SECONDS [FIRST_SEED] --walls
"""

import difflib
import io
import json
import os
import random
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import count
from unittest import mock

from ews.dashboard.access import accounts
from ews.dashboard.access.policy import Policy
from ews.dashboard.app import PAGES, create_app
from ews.dashboard.context.populations import Populations
from ews.dashboard.pages.company import TABS

from ews.core import clock
from ews.core.errors import EwsError
from ews.core.roles import Role, SignIn
from ews.core.settings import RunSettings, Settings
from ews.intake.containers.sources import Source
from ews.pipeline.ingest.files import ingest
from ews.pipeline.ingest.merges import merge
from ews.pipeline.run.quarter import run_quarter
from ews.pipeline.schedule.update import update
from ews.store.analysts import judgement
from ews.store.running import runs
from tests.dashboard.site import content, page_request, recent_quarters
from tests.databases import relations, sql
from tests.mail import mail_url
from tests.support import FAILING, HEALTHY, filings, together

PASSWORD, NIPS = "a long enough password", ("7770001105", "5260250995", "5261040828")
# North's n1 is south's s1 by its NIP, n2 is in one group with s2, and `both` is shared.
BOOK = f"""company_id,name,portfolio,exposure,nip,pkd,capital_group,voivodeship,employees
n1,Grodno SA,north,100,{NIPS[0]},41.20,,14,10
n2,Wawel SA,north,200,,41.20,Grupa,12,20
s1,Grodno S.A.,south,300,{NIPS[0]},41.20,,14,30
s2,Lotos SA,south,400,{NIPS[1]},41.20,Grupa,12,40
both,Orlen SA,south,500,,41.20,Grupa,14,
"""
SHARING = "company_id,portfolio,facility,exposure\nboth,north,lease,50"
STRANGERS = ("Lotos S.A.", "Lotus SA", "Nowak sp.j.")
_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d[\d:.+Z]*|\b\d\d:\d\d\b")


def _common_start(engine, folder):
    """Fills the database that both installations copy, and gives its name."""
    first, last = recent_quarters()
    statements = together(*(filings(name, first, last) for name in ("n1", "n2", "s1", "s2", "both")))
    for text in (BOOK, statements.to_csv(index=False), SHARING):
        ingest(engine, [Source("start.csv", text.encode())])
    accounts.save_user(engine, "anna", Role.ANALYST, PASSWORD, ["north"])
    update(engine, Settings(home=folder))
    engine.dispose()
    return engine.url.database


@dataclass
class Installation:
    engine: object
    settings: Settings
    mails: list
    quarter: str = field(default_factory=lambda: recent_quarters()[1])
    answers: list = field(default_factory=list)
    numbers: count = field(default_factory=lambda: count(1000, 1000))

    def begin(self, port):
        self.settings.home.mkdir()
        (self.settings.home / "alerts.toml").write_text(
            f'[[recipients]]\nname = "north"\nurl = "{mail_url(port, self.mailbox)}"\nportfolios = ["north"]'
        )
        server = create_app(self.engine, Policy(SignIn.USERS), Populations(), self.settings).server
        server.extensions["updater"].start = mock.Mock()  # one `update` serves all of a round's uploads
        self.anna = server.test_client()
        self.anna.post("/sign-in", data={"name": "anna", "password": PASSWORD})
        token = accounts.new_token(self.engine, "anna", "", False)[1]
        self.anna.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
        self.update()

    def update(self):
        """Then skips some ids, whose gaps would tell how many loads and alerts others have."""
        done = update(self.engine, self.settings, quarters=False)
        assert done.delivery.failures == []  # a mail that came late would look like a leak
        number = next(self.numbers)
        for sequence in relations(self.engine, "S"):
            sql(self.engine, f"SELECT setval('ews.{sequence}', {number})")

    def reverse_rows(self):
        """Autovacuum changes rows' places and plans by chance. Here, a missing ORDER BY shows every time."""
        commands = (
            f'CREATE TEMP TABLE kept AS SELECT * FROM ews."{table}" t ORDER BY t::text DESC;'
            f'DELETE FROM ews."{table}"; INSERT INTO ews."{table}" TABLE kept; DROP TABLE kept;'
            f'ANALYZE ews."{table}";'
            for table in relations(self.engine, "r")
        )
        sql(self.engine, "SET LOCAL session_replication_role = replica;" + "".join(commands))

    def south_loads(self, text, portfolios):
        """With no portfolios it is an administrator who does, for the south desk's companies."""
        ingest(self.engine, [Source("f.csv", text.encode())], who="sam", portfolios=portfolios, again=True)

    def south_judges(self, company, approves):
        with self.engine.begin() as connection:
            run, expires = runs.present_run(connection), clock.today() + timedelta(30)
            judgement.add_note(connection, run, company, "sam", "The owner has left", None)
            if not sql(self.engine, "SELECT 1 FROM ews.events"):
                number = judgement.propose(connection, run, company, "sam", "critical", "Fraud", expires)
                if approves:
                    judgement.approve(connection, run, company, number, None)

    def north_uploads(self, text, dry_run):
        form = {"files": (io.BytesIO(text.encode()), "f.csv"), "dry_run": str(dry_run)}
        answer = self.anna.post("/api/v1/files", data=form)
        self.answers.append((text, answer.status_code, answer.json))

    def north_merges(self, source, target):
        try:
            self.answers.append(merge(self.engine, source, target, "anna", ["north"]).outcomes)
        except EwsError as error:
            self.answers.append(str(error))

    def seen_by_north(self, is_thorough):
        """By name, her lists, figures and mail; and if `is_thorough`, every kind of page and report too."""
        pages = ["/watch-list", "/work"]
        addresses = [f"/api/v1/{name}" for name in ("assessments", "aggregates", "alerts", "history/both")]
        addresses += [f"/download/{name}.csv" for name in ("watch-list", "alerts", "audit")]
        if is_thorough:
            pages += self._all_pages()
            addresses += ["/download/report.xlsx", f"/download/report.xlsx?quarter={self.quarter}"]
            addresses += ["/download/memo.html?id=n1", "/download/memo.html?id=n2"]
        found = {
            page: self.anna.post("/_dash-update-component", json=page_request(page)).text
            for page in dict.fromkeys(pages)
        }
        assert not [page for page, text in found.items() if "could not be drawn" in text]
        for address in addresses:
            response = self.anna.get(address)
            assert response.status_code == 200, address
            found[address] = content(response)
        found["answers"] = json.dumps(self.answers)
        found["mail"] = "".join(
            mail.get_content() for mail in self.mails if mail["To"].startswith(self.mailbox)
        )
        return {name: _TIME.sub("", text) for name, text in found.items()}

    def _all_pages(self):
        ids = [row["company_id"] for row in self.anna.get("/api/v1/assessments").json["items"]]
        alerts = [row["id"] for row in self.anna.get("/api/v1/alerts").json["items"][:4]]
        return [
            *PAGES,
            *("/?since=week", f"/?quarter={self.quarter}"),
            *("/watch-list?status=all", "/watch-list?search=Grupa"),
            *(f"/company?id={each}" for each in (*ids, "s1")),
            *(f"/company?id=n1&tab={tab}" for tab in TABS if tab),
            *(f"/alerts?alert={each}" for each in alerts),
        ]

    @property
    def mailbox(self):
        return self.settings.home.name


def _arrears(luck, debtors, key="company_id"):
    day = clock.today() - timedelta(luck.choice([0, 0, 3, 60]))
    rows = (
        f"{name},{day},{day - timedelta(luck.choice([40, 120]))},{luck.randint(3, 900)}000"
        for name in debtors
    )
    return "\n".join([f"{key},as_of,due,amount_open", *rows])


def _signal(luck, key, company):
    kind = luck.choice(["enforcement", "covenant_breach", "tax_arrears", "going_concern_doubt"])
    return f"{key},date,signal,amount\n{company},{clock.today()},{kind},{luck.randint(3, 900)}"


def _statement(luck, company):
    last = recent_quarters()[1]
    items = luck.choice([FAILING, HEALTHY])
    return filings(company, last, last, items, revenue=luck.randint(300, 500)).to_csv(index=False)


SOUTH_DEEDS = [
    lambda luck: _arrears(luck, luck.sample(["s1", "s2", *STRANGERS], 3)),
    lambda luck: _arrears(luck, luck.sample(NIPS, 2), "nip"),
    lambda luck: _signal(luck, "company_id", "s1"),
    lambda luck: _signal(luck, "company_id", "s2"),
    lambda luck: _statement(luck, "s1"),
    lambda luck: _statement(luck, "s2"),
    lambda luck: f"company_id,name,exposure,lgd\nboth,Orlen SA,{luck.randint(1, 900)},0.{luck.randint(1, 9)}",
    lambda luck: (
        "company_id,portfolio,facility,exposure,currency\n"
        f"{luck.choice(['both', 'both', 's2'])},south,loan,"
        f"{luck.randint(1, 900)},{luck.choice(['PLN', 'CHF'])}"
    ),
]
NORTH_DEEDS = [
    lambda luck: _arrears(luck, luck.sample(["n1", "n2", "both", *STRANGERS], 4)),
    lambda luck: _arrears(luck, NIPS, "nip"),
    lambda luck: _signal(luck, "nip", luck.choice(NIPS)),
    lambda luck: f"nip,name,capital_group\n{luck.choice(NIPS[1:])},Lotos SA,Grupa",
    lambda luck: f"company_id,name,exposure,lgd\nboth,Orlen SA,{luck.choice([500, 7])},",
    lambda luck: f"company_id,facility,exposure\nboth,loan,{luck.randint(1, 900)}",
    lambda luck: _statement(luck, luck.choice(["n1", "Lotos SA"])),
]


def _halves(chance, deeds):
    """Every deed's file, dealt out for two rounds."""
    texts = [deed(chance) for deed in chance.sample(deeds, len(deeds))]
    return texts[::2], texts[1::2]


def _two_rounds(chance, busy, quiet, story):
    """Does every kind of deed, and after each round gives what north sees in either installation."""
    rounds = zip(_halves(chance, SOUTH_DEEDS), _halves(chance, NORTH_DEEDS), strict=True)
    for number, (of_south, of_north) in enumerate(rounds):
        loads = [(text, ["south"] if ",due," in text or chance.random() < 0.7 else []) for text in of_south]
        judged = chance.choice(["s1", "s2"]), chance.random() < 0.5
        uploads = [(text, True) for text in of_north if chance.random() < 0.3]
        uploads += [(text, False) for text in of_north]
        pair = chance.choice([f"{STRANGERS[0]}@north", f"{NIPS[1]}@north", "s1", "both"]), "n2"
        public = number and chance.choice(["", "s1", "s2"])
        story.append((loads, judged, uploads, pair, public))
        for load in loads:
            busy.south_loads(*load)
        busy.south_judges(*judged)
        for world in (busy, quiet):
            world.update()
            for upload in uploads:
                world.north_uploads(*upload)
            world.north_merges(*pair)
            if public:
                event = f"company_id,date,kind\n{public},{clock.today()},bankruptcy"
                ingest(world.engine, [Source("krz.csv", event.encode())], again=True)
            if world is quiet:
                world.reverse_rows()
            world.update()
            if number:
                run_quarter(world.engine, world.quarter, RunSettings(), backfill=True)
        quiet.reverse_rows()
        yield [world.seen_by_north(is_thorough=number > 0) for world in (busy, quiet)]


def _differences(one, other):
    for name in sorted(one.keys() | other.keys()):
        if one.get(name) != other.get(name):
            words = (re.split(r"[,<>\n]", each.get(name, "")) for each in (one, other))
            lines = [line for line in difflib.unified_diff(*words, n=0) if line[:2] not in ("@@", "--", "++")]
            yield f"{name} differs: {lines[:8]}"


def leaks(seed, times, new_engine, folder, port, mails):
    """Does every deed so many `times`, and gives what north saw differently, with all that was done."""
    mails.clear()
    chance, story, found = random.Random(seed), [], []
    # It is about noon there, so that no day ends between the two installations' turns.
    with mock.patch.dict(os.environ, EWS_TIMEZONE=f"Etc/GMT{datetime.now(UTC).hour - 12:+}"):
        start = _common_start(new_engine(), folder)
        worlds = [
            Installation(new_engine(start), Settings(home=folder / name), mails) for name in ("busy", "quiet")
        ]
        for world in worlds:
            world.begin(port)
        for _ in range(times):
            for seen in _two_rounds(chance, *worlds, story):
                found += [f"{text}\n    after {story}" for text in _differences(*seen)]
    return found
