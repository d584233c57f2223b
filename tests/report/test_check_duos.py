"""DUoS lines against the demo's DEMO-WORKS, and the mistakes that the demo has no inputs for."""

import csv
import io
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest

from pipelines.report.check.duos import DuosMistakes, Piece
from schemas.duos import RATES

HEADER = "month,site_id,component,amount_gbp"


@pytest.fixture
def faults(demo, cli):
    def run(rows):
        found = csv.DictReader(io.StringIO(cli(demo, "check", demo.file(rows), "--format", "csv", status=1).stdout))
        return {int(row["line"]): (row["status"], row["cause"]) for row in found if row["line"]}

    return run


def pounds(pence):
    return (pence / 100).quantize(Decimal("0.01"), ROUND_HALF_UP)


@pytest.fixture(scope="module")
def corrected(demo):
    """July's red units, as first billed and as restated in September."""
    lines = demo.table("ledger", item="DEMO-WORKS", month="2025-07", component="red")
    bill, restatement = sorted(lines, key=lambda line: line["document_date"])
    assert restatement["amount_gbp"] < 0
    return bill, restatement


def test_a_bill_and_its_restatement_agree_by_kind_or_by_document(corrected, faults):
    bill, restatement = corrected
    start = "2025-07,DEMO-WORKS,red"
    rows = f"""
        {HEADER},kind,document_id
        {start},{bill["amount_gbp"]},duos_bill,
        {start},{-restatement["amount_gbp"]} CR,restatement,
        {start},{bill["amount_gbp"]},,{bill["document_id"]}
        {start},{restatement["amount_gbp"]},,{restatement["document_id"]}
        {start},{bill["amount_gbp"] + restatement["amount_gbp"]},,THEIR-1
    """
    assert faults(rows) == {}


def test_an_amount_from_before_or_after_a_correction_says_so(corrected, faults):
    bill, restatement = corrected
    start = "2025-07,DEMO-WORKS,red"
    rows = f"{HEADER},kind\n{start},{bill['amount_gbp']},\n{start},{restatement['actual_gbp']},invoice"
    found = faults(rows)
    assert found[2][1].startswith("It is what was first billed, before the correction of 8 Sep 2025")
    assert found[3] == ("different", f"It is the whole charge, as corrected by {restatement['document_id']}")
    assert faults(f"{HEADER}\n{start},{restatement['amount_gbp']}")[2][1].endswith("give the kind duos_restatement")


def test_the_usual_mistakes_are_named(demo, faults):
    (path,) = (demo.folder / "market").rglob("duos-tariffs.csv")
    tariffs = {(row["effective_from"][:4], row["tariff"]): row for row in csv.DictReader(path.read_text().splitlines())}

    def rate(column, year="2025", band=2):
        return Decimal(tariffs[year, f"LV Site Specific Band {band}"][column])

    # The site is in band 2, and its MIC rises from 135 kVA to 150 kVA on 16 June 2025.
    capacity, fixed = rate("capacity_p_per_kva_day"), "fixed_p_per_day"
    (red,) = demo.table("duos_charges", site_id="DEMO-WORKS", month="2025-05", component="red")
    planted = [
        ("2025-06", "capacity", 135 * 30 * capacity, "The change of MIC on 16 Jun 2025 was missed: 135 kVA"),
        ("2025-07", "capacity", 135 * 31 * capacity, "An earlier MIC was used: 135 kVA in place of 150 kVA"),
        ("2025-05", "capacity", 150 * 31 * capacity, "A later MIC was used: 150 kVA in place of 135 kVA"),
        ("2025-08", "capacity", 150 * 30 * capacity, "It is for 30 days in place of 31"),
        ("2025-06", "fixed", 30 * rate(fixed, band=3), "Another residual band's rate was used"),
        ("2025-07", "fixed", 31 * rate(fixed, year="2024"), "Last year's rate (2024/25) was used"),
        ("2025-04", "fixed", 31 * rate(fixed), "It is for 31 days in place of 30"),
        ("2025-05", "red", red["quantity"] * rate("amber_p_per_kwh"), "The amber rate was used"),
        ("2025-08", "fixed", 31 * rate(fixed) + 1, ""),
        ("2025-05", "fixed", Decimal(0), ""),
    ]
    found = faults("\n".join([HEADER, *(f"{m},DEMO-WORKS,{name},{pounds(p)}" for m, name, p, _ in planted)]))
    for number, (*_, cause) in enumerate(planted, 2):
        assert found[number][0] == "different"
        assert found[number][1].startswith(cause) if cause else not found[number][1]


def test_an_ehv_sites_usual_mistakes_are_named(demo, faults):
    """Its rates are 1.25p, 4,800p a day and 1.5p in 2024/25, and 6% more in 2025/26."""
    (units,) = demo.table("duos_charges", site_id="DEMO-FOUNDRY", month="2025-11", component="super_red")
    planted = [
        ("2025-11", "Super Red unit charge", units["quantity"] * Decimal("1.25")),
        ("2025-11", "fixed", Decimal(31 * 5088)),
        ("2025-11", "capacity", 30 * 5000 * Decimal("1.59")),
    ]
    found = faults("\n".join([HEADER, *(f"{m},DEMO-FOUNDRY,{name},{pounds(p)}" for m, name, p in planted)]))
    assert found == {
        2: ("different", "Last year's rate (2024/25) was used"),
        3: ("different", "It is for 31 days in place of 30"),
    }


def test_another_users_site_is_not_agreed(demo, faults):
    (ours,) = demo.table("duos_charges", site_id="DEMO-WORKS", month="2025-05", component="fixed")
    rows = f"{HEADER},user_id\n2025-05,DEMO-WORKS,fixed,{ours['amount_gbp']},Demo Cedar"
    assert faults(rows) == {2: ("unknown", "In May 2025 the site belongs to DEMO-BIRCH, not DEMO-CEDAR")}


def causes(component, ours, pieces, amount, tariffs=(), sites=(), ehv_sites=()):
    area = {"gsp_group": "_C", "distributor_id": "12", "known_to": date.max, "effective_from": date(2025, 4, 1)}
    rates = dict.fromkeys(rate.name for rate in RATES)
    facts = {
        "duos_tariffs": [area | rates | {"tariff": "T"} | row for row in tariffs],
        "duos_ehv_sites": [area | {"name": "Q", "flow": "export", "annex": "2"} | row for row in ehv_sites],
        "sites": [area | {"mpan": "M"} | row for row in sites],
    }
    meters = {pieces[0].mpan: [area | {"site_id": "S", "first_day": date(2025, 4, 1), "capacity_kva": None}]}
    guesses = DuosMistakes(lambda table, _: facts[table], meters).guesses(component, Fraction(ours), [pieces])
    return [cause for guess, cause in guesses if guess == amount][:1]


def piece(day, days, quantity, rate, **more):
    return Piece("M", "T", date(2025, 6, day), days, Fraction(quantity), Fraction(rate), **more)


def test_a_change_of_rate_within_the_month():
    pieces = [piece(1, 10, 1000, 5), piece(11, 20, 2000, 8)]  # £50 and £160
    assert causes("red", 210, pieces, 150) == ["The change of rate on 11 Jun 2025 was missed: 5p was used throughout"]
    assert causes("red", 210, pieces, 240)[0].startswith("The change of rate on 11 Jun 2025 was applied too early")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"known_to": date(2025, 8, 1)}, "A superseded rate was used: 4p, as from 1 Apr 2025, in place of 5p"),
        ({"tariff": "U"}, "Another tariff's rate was used: 4p, as on U, in place of 5p"),
        ({"gsp_group": "_H"}, "Another area's rate was used: 4p, as in distributor 12's _H, in place of 5p"),
    ],
)
def test_a_rate_from_another_row(row, cause):
    assert causes("red", 50, [piece(1, 30, 1000, 5)], 40, tariffs=[row | {"red_p_per_kwh": 4}]) == [cause]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({}, "An earlier rate was used: 4p, as in Annex 2 from 1 Apr 2025, in place of 5p"),
        ({"flow": "import"}, "Another tariff's rate was used: 4p, as on EHV import: Q, in place of 5p"),
        ({"effective_from": date(2024, 4, 1), "name": "Renamed", "meters": "X"}, "Last year's rate (2024/25) was used"),
    ],
)
def test_an_ehv_rate_from_another_row(row, cause):
    billed = Piece("X", "EHV export: Q", date(2025, 6, 1), 30, Fraction(1000), Fraction(5))
    rows = [row | {"super_red_p_per_kwh": 4}, {"annex": "6", "super_red_p_per_kwh": 5}]
    assert causes("super_red", 50, [billed], 40, ehv_sites=rows) == [cause]


def test_exceeded_capacity_against_a_superseded_mic():
    # A peak of 120 kVA is 20 over the MIC, and 30 over the old one, at 10p for 30 days.
    pieces = [piece(1, 30, 600, 10, kva=Fraction(100), peak=Fraction(120))]
    sites = [{"mic_kva": 90, "known_to": date(2025, 8, 1)}]
    assert causes("exceeded_capacity", 60, pieces, 90, sites=sites) == [
        "A superseded MIC was used: 90 kVA in place of 100 kVA"
    ]
