"""Meter files whose titles, notes, flags or figures could mislead: each is read rightly, refused or warned of."""

import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import count

import pytest

from pipelines.readers import read_file
from pipelines.readers.batch import Caution
from schemas.settings import DEFAULTS
from tests.duos.made_up import mpan
from tests.readers.files import workbook
from tests.readers.meter_files import half_hours, table
from tests.readers.test_meter_files import (
    DAY,
    EXPORT,
    IMPORT,
    JANUARY,
    JULY,
    MARCH,
    ONE,
    STARTS,
    TWO,
    by_day,
    by_half_hour,
    counting,
)

HALF = Decimal("0.5")
HEADER, ROW = ["MPAN", "Date", *DAY], [ONE, JANUARY, *DAY]
NEXT = JANUARY + timedelta(1)
USUAL = counting(JANUARY, "utc")


def outcome(read, content, **settings):
    items = read.items(content, **settings)
    found = half_hours(item for item in items if hasattr(item, "rows"))
    return found, " ".join(item.text for item in items if isinstance(item, Caution))


def under(*headings, cells=lambda n: [n]):
    return by_half_hour([["MPAN", "Start", *headings]], lambda t, n: [ONE, t, *cells(n)])


@pytest.mark.parametrize(
    "content",
    [
        *(
            table(title, HEADER, ROW)
            for title in (["Total use: 1.2 MWh"], ["Total", "1.2 MWh"], ["Mean (kW): 49"], ["WH Jones, Leeds"])
        ),
        *(under("Value", other, cells=lambda n: [n, 7]) for other in ("Rate (p/kWh)", "Target kWh", "Daily kWh")),
        table(HEADER, ROW, [], ["Checked by Accounts"]),
        table(["Contact: Jo Watts"], [*HEADER, "Owner", "Tenure"], [*ROW, "Watts", "Sold"]),
        table([ONE], HEADER[1:], ROW[1:], ["Average", *DAY], ["Max", *DAY]),
        table(HEADER, [ONE, JANUARY, *(f"{n}.0{'AE'[n % 2]}" for n in DAY)]),
        by_half_hour([["MPAN", "Start", "kWh"]], lambda t, n: [ONE, f"{t:%Y%m%d%H%M}", n]),
        by_half_hour([["MPAN", "Start", "kWh"]], lambda t, n: [ONE, t - timedelta(milliseconds=n - 1), n]),
        by_half_hour([["MPAN", "Start", "kWh"]], lambda t, n: [ONE, t - timedelta(seconds=n > 9), n]),
    ],
    ids=count(),
)
def test_what_is_around_the_readings_changes_nothing(read, content):
    assert outcome(read, content) == (USUAL, "")


@pytest.mark.parametrize(
    ("content", "channel", "factor", "warning"),
    [
        (table(["Readings in kW, total 588 kWh"], HEADER, ROW), IMPORT, HALF, ""),
        (table(HEADER, ROW, ["All figures are in kW"]), IMPORT, HALF, ""),
        (workbook(Notes=[["Units", "MWh"]], Data=[HEADER, ROW]), IMPORT, 1000, "another sheet"),
        (under("Watts"), IMPORT, HALF / 1000, ""),
        (under("Megawatt-hours"), IMPORT, 1000, ""),
        (under("Usage (000 kWh)"), IMPORT, 1000, ""),
        (under("kWh to grid"), EXPORT, 1, ""),
        (under("kWh (E)"), EXPORT, 1, "To confirm"),
        (by_day([JANUARY, "E", *DAY], about=["I/E"]), EXPORT, 1, ""),
        (table(HEADER, [f"{ONE}_AE", *ROW[1:]]), EXPORT, 1, ""),
        (table(["Total reactive: 90 kVArh"], HEADER, ROW), IMPORT, 1, "under the title"),
        (table(HEADER, ROW, ["Our portal shows MWh"]), IMPORT, 1, "beside the note"),
        (table(["Multiplier", 20], HEADER, ROW), IMPORT, 1, "not multiplied"),
        (by_day([JANUARY, "200/5", *DAY], about=["CT ratio"]), IMPORT, 1, "not multiplied"),
        (under("Value", "Tenant kWh", cells=lambda n: [7, n]), IMPORT, 1, "'Value' looks like readings"),
        (by_day([JANUARY, "K1", *DAY], [JANUARY, "K2", *DAY], about=["Serial"]), IMPORT, 1, "counted once"),
    ],
    ids=count(),
)
def test_channels_and_units(read, content, channel, factor, warning):
    found, warned = outcome(read, content)
    assert found == counting(JANUARY, "utc", channel, factor=factor)
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (under("Cumulative kWh"), "not the energy imported or exported"),
        (under("Solar kWh"), "not the energy imported or exported"),
        (by_day([JANUARY, "p/kWh", *DAY], about=["Type"]), "none of its rows"),
        (by_day([JANUARY, *DAY], slots=STARTS, title=["Half hour ending"]), "said to end"),
        (table(HEADER, ROW, ["Reactive"], [ONE, NEXT, *DAY]), "more readings follow"),
        (table(["Site", *HEADER[1:]], ["Mill", *ROW[1:]], ["Yard", NEXT, *DAY]), "second site"),
        (table([f"MPAN {ONE[:-2]}"], HEADER[1:], ROW[1:]), "MPAN in its title"),
        (table(HEADER, ROW, [TWO, *ROW[1:]], ["", NEXT, *DAY]), "is not an MPAN"),
    ],
    ids=count(),
)
def test_refusals(read, content, cause):
    assert cause in read.refusal(content, mpan=ONE).cause


def test_a_unit_at_the_end_of_a_long_file_is_refused(read, small_chunks):
    rows = ([mpan(n), *ROW[1:]] for n in range(1, 450))
    assert "move it above" in read.refusal(table(HEADER, *rows, ["Units: kW"])).cause


def test_an_mpan_holds_for_its_block(read):
    content = table(HEADER, ROW, ["", NEXT, *DAY], [TWO, *ROW[1:]])
    assert outcome(read, content) == (USUAL | counting(NEXT, "utc") | counting(JANUARY, "utc", core=TWO), "")


def flagged(n):
    return [0, "M"] if n == 40 else [n, "A"]


@pytest.mark.parametrize(
    "content",
    [
        under("kWh", "Status", cells=flagged),
        under("import_kwh", "quality", cells=flagged).replace("Start", "start_utc"),
        by_day([JANUARY, *(c for n in DAY for c in flagged(n))], slots=[c for n in DAY for c in (n, "Flag")]),
        by_day([JANUARY, *(c for n in DAY for c in flagged(n)[::-1])], slots=[c for n in DAY for c in ("Flag", n)]),
    ],
    ids=count(),
)
def test_a_zero_that_is_flagged_as_missing_is_missing(read, content):
    found, warned = outcome(read, content)
    assert found == {key: n for key, n in USUAL.items() if n != 40}
    assert "flagged as missing" in warned


@pytest.mark.parametrize(
    ("title", "clock"), [("Zone: GMT Standard Time", "local"), ("UTC: False", "local"), ("BST Castings", "utc")]
)
def test_words_that_only_look_like_the_other_clock(read, title, clock):
    assert outcome(read, by_day([JULY, *DAY], title=[title]), clock=clock) == (counting(JULY, clock), "")


def test_an_option_is_overruled_with_a_warning_if_that_moves_a_reading(read):
    assert "settings say local" in outcome(read, by_day([MARCH, *DAY]), clock="local")[1]
    assert "settings say end" in outcome(read, under("kWh"), stamps="end")[1]
    assert not outcome(read, by_day([JANUARY, *DAY], day="Date (UTC)"), clock="local")[1]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (under("kWh", cells=lambda n: [8000 + 3 * n]), "only ever rises"),
        (under("kWh", "kVArh", cells=lambda n: [0, n]), "zero throughout"),
        (by_day([JANUARY, *[0] * 48], [NEXT, *DAY]), "first or last day"),
        (by_day([JANUARY, *[0] * 48], [NEXT, *[0] * 48]), ""),
        (by_day(*([f"01/{day:02}/2025", *DAY] for day in (2, 3))), "day and month exchanged"),
        (workbook(S=[HEADER, *([ONE, day, *DAY] for day in (datetime(2025, 12, 1), "13/01/2025"))]), "exchanged"),
        (by_day(*([date(2025, month, 1), *DAY] for month in (1, 2))), ""),
    ],
    ids=count(),
)
def test_figures_that_look_wrong(read, content, warning):
    warned = outcome(read, content)[1]
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("name", "is_doubted"), [("mill_kVArh.csv", True), ("mill-AE.zip", True), ("data_export_kWh.csv", False)]
)
def test_a_files_name_can_only_cast_doubt(tmp_path, name, is_doubted):
    path = tmp_path / name
    if path.suffix == ".zip":
        with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
            archive.writestr(name.replace(".zip", ".csv"), table(HEADER, ROW))
    else:
        path.write_text(table(HEADER, ROW))
    items = list(read_file(path, DEFAULTS))
    assert half_hours(item for item in items if hasattr(item, "rows")) == USUAL
    assert any(isinstance(item, Caution) for item in items) == is_doubted
