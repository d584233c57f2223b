"""Programs read a working's name and facts, and never its words."""

import codecs
import json
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import pytest

from pipelines.core import stored_workings
from pipelines.core.money import pennies
from pipelines.core.workings import Working
from pipelines.report import steps
from pipelines.report.check.books import Books, Finding, Key
from pipelines.report.check.causes import Diagnosis
from pipelines.report.check.directory import Directory
from pipelines.report.duos_bill import pieces_of
from pipelines.report.view import fetch
from pipelines.rules.movements import Causes, Source
from pipelines.workspace.query import connect

_DIGITS = str.maketrans("0123456789", "qwertyuiop")
# The last line of each kind, year and component that is not nil, for the user with most to pay.
SAMPLE = """
    select distinct on (kind, financial_year, component) *, user_id as party, false as by_site from ledger
    where amount_gbp <> 0 order by kind, financial_year, component, month desc, abs(amount_gbp) desc, document_id, item
"""


def scrambled(text):
    def scramble(step):
        said = {key: step[key] for key in ("label", "formula") if step.get(key)}
        return step | {key: codecs.encode(words, "rot13").translate(_DIGITS) for key, words in said.items()}

    return json.dumps(json.loads(text, object_hook=scramble))


def bills_and_causes(demo):
    """Each DUoS line's pieces, and every amount that `check` could put down to a mistake, with its cause."""
    with connect(demo.workspace) as db:
        in_order = "month, document_number, document_id, component, item"
        lines = fetch(db, f"select *, user_id as party, false as by_site from ledger order by {in_order}")
        named = {(line["document_id"], line["month"], line["component"], line["item"]): line for line in lines}
        diagnosis = Diagnosis(demo.workspace, db, Books(lines, Directory.read(db, [])))
        found = {}
        for row in fetch(db, SAMPLE):
            line = named[name := (row["document_id"], row["month"], row["component"], row["item"])]
            key = Key(line["kind"], line["user_id"], line["month"], line["component"])
            found[name] = list(diagnosis._guesses(Finding("different", key, None, [line]), {}))
        trees = steps.read_steps(demo.workspace, db, [n["workings"] for n in lines if n["kind"].startswith("duos")])
    pieces = [(p.mpan, p.tariff, p.quantity, p.rate, p.span, p.peak_and_capacity) for t in trees for p in pieces_of(t)]
    return pieces, found


def test_scrambling_every_label_changes_no_bill_and_no_cause(demo, monkeypatch):
    pieces, causes = bills_and_causes(demo)
    assert all(piece[4] for piece in pieces) and any(piece[5] for piece in pieces)
    for component, cause in (
        ("hh_demand", "An earlier forecast was used"),
        ("nhh_energy", "A neighbouring zone's tariff was used"),
        ("residual", "Last year's tariff"),
        ("generation_wider", "Another zone's tariff was used"),
    ):
        assert any(cause in why for name, each in causes.items() if name[2] == component for _, why in each), component
    monkeypatch.setattr(steps, "json", SimpleNamespace(loads=lambda text: json.loads(scrambled(text))))
    assert bills_and_causes(demo) == (pieces, causes)


def test_a_step_that_rounds_says_so_in_its_facts(demo):
    texts = demo.sql(f"select workings from ({SAMPLE}) union select workings from shared_workings")
    unmarked = {
        step["label"]
        for row in texts
        for step in stored_workings.steps_in(json.loads(row["workings"]))
        if "rounded to the penny" in (step.get("formula") or "") and (step.get("about") or {}).get("rounding") is None
    }
    assert not unmarked


def charge(kw, received):
    about = {"received": received}
    forecast = Working("Forecast at the Triad", kw, "kW", files=[1], name="forecast", about=about)
    tariff = Working("Tariff", 50, "GBP/kW", files=[2], name="tariff", about={"zone": 12})
    unit = Working("A1", kw * 50, "GBP", parts=[forecast, tariff], name="unit_charge", about={"bm_unit": "A1"})
    return unit.as_json()


def test_a_change_is_traced_to_its_input_however_the_figure_before_was_worded():
    sources = {n: Source(f"{n}.csv", f"/{n}.csv", frozenset({str(n)}), False, False) for n in (1, 2)}
    now, before = charge(1200, "2024-06-03"), scrambled(charge(1000, "2024-03-01"))
    assert Causes({}, sources).of([now], [before]) == "1.csv: Forecast at the Triad (A1) went from 1,000 to 1,200 kW"


def test_an_input_that_has_since_been_given_a_name_has_not_moved():
    def tec(**keys):
        return Working("Charge", 5, parts=[Working("Highest TEC", 460, "kW", files=[1], **keys)]).as_json()

    sources = {1: Source("tec.csv", "/tec.csv", frozenset({"entry_capacity"}), False, False)}
    assert Causes({}, sources).of([tec(name="tec")], [tec()]) == ""


def older(label, formula="", *parts):
    return {"label": label, "formula": formula, "operation": "product" if parts else "", "parts": list(parts)}


@pytest.mark.parametrize(
    ("written", "keys"),
    [
        (
            older(
                "Tariff",
                "",
                older("Forecast energy", "received on 2024-03-01"),
                older("Mean of the twelve monthly tariffs, zone 9"),
            ),
            [
                ("unit_charge", {"bm_unit": "Tariff"}),
                ("forecast", {"received": "2024-03-01"}),
                ("tariff", {"zone": 9, "calculated": False}),
            ],
        ),
        (
            older("A1", "", older("Energy", "Dec Jan; SF runs"), older("Tariff, zone 14 (calculated, not published)")),
            [
                ("unit_charge", {"bm_unit": "A1"}),
                ("", {}),
                ("tariff", {"zone": 14, "calculated": True, "first_month": 12}),
            ],
        ),
        (
            older("HV2", "", older("Site-days", "4 sites for 30 days from 2024-04-01"), older("Tariff")),
            [("band_charge", {"band": "HV2"}), ("site_days", {"sites": "4"}), ("tariff", {"calculated": False})],
        ),
        (
            older(
                "Wider tariff, zone 3", "", older("From 2024-04, for 1 months", "intermittent"), older("ALF supplied")
            ),
            [
                ("wider_tariff", {"zone": 3}),
                ("wider_spell", {"month": "2024-04", "months": 1, "calculated": False, "plant_class": "intermittent"}),
                ("alf", {}),
            ],
        ),
        (
            older(
                "1200000000002 on LV on Site",
                "",
                older(
                    "Quantity",
                    "the excess of a peak of 120.5 kVA in period 3 against 100 kVA, from 2025-04-01 to 2025-04-30",
                ),
            ),
            [
                ("meter_charge", {"mpan": "1200000000002", "tariff": "LV on Site"}),
                (
                    "quantity",
                    {"first_day": "2025-04-01", "last_day": "2025-04-30", "peak_kva": "120.5", "capacity_kva": "100"},
                ),
            ],
        ),
        (older("April's instalment", "rounded to the penny"), [("", {"rounding": "penny"})]),
    ],
)
def test_an_older_ledgers_words_give_the_same_keys(written, keys):
    [tree] = steps.parse_steps([json.dumps(written)], {}, {})
    assert [(step.name, step.about) for step in tree.walk()] == keys


def test_facts_are_stored_exactly():
    about = {"peak_kva": Decimal("0.10"), "share": Fraction(1, 4), "zone": 12, "calculated": True, "received": None}
    [step] = steps.parse_steps([Working("x", pennies(1), name="n", about=about).as_json()], {}, {})
    assert (step.name, step.about) == ("n", {"peak_kva": "0.1", "share": "0.25", "zone": 12, "calculated": True})
