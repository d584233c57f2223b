"""A file changes only the channels that it gives."""

from datetime import date
from decimal import Decimal

import pytest

from pipelines.engine import day_index
from tests.duos.made_up import mpan, save_workbook, sheets
from tests.harness import Harness
from tests.readers.files import zipped
from tests.readers.meter_files import table

DAY, FIRST_RUN, SECOND_RUN = date(2025, 12, 6), "2026-01-05", "2026-01-20"  # a Saturday
CASES = [
    "together",
    "apart",
    "zipped",
    "rows",
    "reactive later",
    "active again",
    "corrected",
    "older index",
    "reactive",
]
MPANS = {name: mpan(number) for number, name in enumerate(CASES, 1)}


def days(*rows):
    """Each row is a case, a channel, and what its half hours all read."""
    cells = ([MPANS[name], DAY, channel, *[value] * 48] for name, channel, value in rows)
    return table(["MPAN", "Date", "Channel", *range(1, 49)], *cells)


def charges(kwh, kvarh, kva):
    """On L01 with 80 kVA. Two of a Saturday's half hours are amber, and the rest green."""
    pence = {
        "amber": 2 * kwh * Decimal("0.703"),
        "green": 46 * kwh * Decimal("0.071"),
        "fixed": Decimal("121.01"),
        "capacity": 80 * Decimal("3.17"),
        "exceeded_capacity": (kva - 80) * Decimal(5),
        "reactive": 48 * (kvarh - Decimal("0.33") * kwh) * Decimal("0.297"),
    }
    return {name: round(amount / 100, 2) for name, amount in pence.items()}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("channels"))
    merged = day_index.merged
    with pytest.MonkeyPatch.context() as patch:  # an index as it was before it had a mask for each channel
        patch.setattr(day_index, "merged", lambda *given: merged(*given).drop("^.*_mask$"))
        harness.take(days(("older index", "AI", 40), ("older index", "RI", 9)), as_of=FIRST_RUN)
    schedule, archive = harness.folder / "schedule.xlsx", harness.folder / "channels.zip"
    save_workbook(schedule, sheets())
    archive.write_bytes(zipped({"a.csv": days(("zipped", "AI", 40)), "b.csv": days(("zipped", "RI", 30))}))
    shared = {"gsp_group": "_C", "effective_from": DAY, "effective_to": DAY, "llfc": "L01", "mic_kva": 80}
    sites = [{"mpan": core, "site_id": name} | shared for name, core in MPANS.items()]
    both = [(name, *pair) for name in ("together", "active again", "corrected") for pair in (("AI", 40), ("RI", 30))]
    rows = table(
        ["mpan", "settlement_date", "settlement_period", "import_kwh", "reactive_import_kvarh"],
        *([MPANS["rows"], DAY, period, *pair] for pair in ((40, ""), ("", 30)) for period in range(1, 49)),
    )
    active = days(*both, ("apart", "AI", 40), ("reactive later", "AI", 40))
    reactive = days(("apart", "RI", 30), ("reactive", "RI", 30))
    harness.run(schedule, sites, active, reactive, archive, rows, as_of=FIRST_RUN)
    later = [
        ("reactive later", "RI", 30),
        ("active again", "AI", 40),
        ("corrected", "AI", 72),
        ("older index", "RI", 30),
    ]
    return harness.run(days(*later), as_of=SECOND_RUN)


@pytest.mark.parametrize("name", CASES[:-1])
def test_each_channel_has_its_latest_readings(books, name):
    expected = charges(72, 30, 156) if name == "corrected" else charges(40, 30, 100)
    rows = books.table("duos_charges", site_id=name)
    assert {row["component"]: row["amount_gbp"] for row in rows if row["amount_gbp"]} == expected
    assert sum(row["amount_gbp"] for row in books.table("ledger", item=name)) == sum(expected.values())


def test_only_a_changed_reading_issues_more(books):
    first, *later = books.sql(
        "select list(distinct item) as sites from ledger group by document_id order by min(document_date), document_id"
    )
    assert set(first["sites"]) == set(CASES[:-1])
    assert {site for row in later for site in row["sites"]} == {"reactive later", "corrected", "older index"}


def test_reactive_readings_alone_are_not_billed_as_no_energy(books):
    assert books.table("duos_charges", site_id="reactive") == []
    assert any(MPANS["reactive"] in gap and "no import readings" in gap for gap in books.gaps())


def test_files_conflict_only_on_a_channel_that_both_give(harness):
    files = [days(("apart", "AI", 40), ("apart", "RI", 30)), days(("apart", "AE", 1), ("apart", "RI", 31))]
    assert [refusal.column for refusal in harness.take(*files, as_of=FIRST_RUN).refused] == [
        "reactive_import_kvarh"
    ] * 2
    archive = harness.folder / "channels.zip"
    archive.write_bytes(zipped({"a.csv": files[0], "b.csv": files[1]}))
    assert [refusal.column for refusal in harness.take(archive, as_of=FIRST_RUN).refused] == ["reactive_import_kvarh"]
