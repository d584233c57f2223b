"""Meter files: their shapes, their words for channels and units, and their clocks."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from pathlib import Path

import polars as pl
import pytest

from pipelines.readers.batch import Caution
from pipelines.readers.sources import settings_for
from schemas.duos import D0036_CLOCK
from schemas.files import CLOCK, HEADINGS, METER_MPAN, SOURCES, STAMPS
from schemas.settings import Settings
from tests.duos.made_up import mpan
from tests.paths import SHARED, needs_shared
from tests.readers.files import parquet, workbook
from tests.readers.meter_files import CHANNELS, HALF_HOUR, ZONES, half_hours, starts_of, table

ONE, TWO = mpan(1), mpan(2)
JULY, JANUARY, MARCH, OCTOBER = date(2024, 7, 15), date(2025, 1, 20), date(2024, 3, 31), date(2024, 10, 27)
IMPORT, EXPORT, LAG, LEAD = CHANNELS
DAY = list(range(1, 49))
TIMES = [f"{half // 2:02}:{half % 2 * 30:02}" for half in range(49)]
STARTS, ENDS = TIMES[:-1], TIMES[1:]


def counting(day, clock, channel=IMPORT, core=ONE, factor=1):
    """A day whose half hours read 1, 2, 3 and so on."""
    return {(core, start, channel): n * factor for n, start in enumerate(starts_of(day, clock), 1)}


def readings(read, content, **settings):
    return half_hours(read.batches(content, **settings))


def warnings(read, content, **settings):
    return " ".join(item.text for item in read.items(content, **settings) if isinstance(item, Caution))


def by_day(*rows, about=(), slots=DAY, day="Date", title=None):
    return table(*([title] if title else []), ["MPAN", day, *about, *slots], *([ONE, *row] for row in rows))


def by_half_hour(header, row, day=JANUARY, clock="utc"):
    """`row` makes the cells from a half hour's start on that clock, and its number."""
    starts = (start.astimezone(ZONES[clock]).replace(tzinfo=None) for start in starts_of(day, clock))
    return table(*header, *(row(start, n) for n, start in enumerate(starts, 1)))


@pytest.mark.parametrize(
    "slots",
    [
        [f"P{n}" for n in range(48)],
        [f"{start}-{end}" for start, end in zip(STARTS, ENDS, strict=True)],
        [f"{start.replace(':', '')} - {end.replace(':', '')}" for start, end in zip(STARTS, ENDS, strict=True)],
        [f"{n} ({start})" for n, start in enumerate(STARTS, 1)],
        [f"{n // 2:02}:{n % 2 * 30 + 29}" for n in range(48)],
        [f"{n / 48:.9f}" for n in DAY],
        [n / 2 for n in DAY],
        [f"{n // 2 % 12 or 12}{':30' * (n % 2)}{'ap'[n // 24]}m" for n in range(48)],
        [f"{n // 2}h{n % 2 * 30:02}" for n in range(48)],
        [f"M1_Interval_{n:03}" for n in DAY],
    ],
    ids=lambda slots: str(slots[1]),
)
def test_half_hours_however_they_are_spelt(read, slots):
    assert readings(read, by_day([JULY, *DAY], slots=slots), clock="utc") == counting(JULY, "utc")


@pytest.mark.parametrize(
    "content",
    [
        table([ONE, JULY, *DAY], [ONE, JULY, *DAY]),
        table(["Works", JULY, ONE, "AI", *(cell for n in DAY for cell in (n, "A"))]),
        table([*STARTS[::-1], "Date", "MPAN"], [*DAY[::-1], JULY, ONE]),
        table([f"Meter {ONE}"], ["Day", *DAY], [JULY, *DAY]),
        table(["Meter", "Day", *DAY], [f"Main ({ONE})", JULY, *DAY]),
        table(["MPAN", "Date", *STARTS], ["", "", *["kWh"] * 48], [ONE, JULY, *DAY]),
        table(["MPAN", "Date", *DAY], ["", "", *ENDS], [ONE, JULY, *DAY]),
        table(["MPAN", "Date", *DAY, *(f"Cost {n}" for n in DAY)], [ONE, JULY, *DAY, *[9] * 48]),
        table(["MPAN", "Date", *DAY, *(f"Status {n}" for n in DAY)], [ONE, JULY, *DAY, *[0] * 48]),
        table([ONE, JULY, 1176, *DAY]),
        table([ONE, JULY, *DAY, 1176]),
        by_half_hour([["MPAN", "Day", "Period", "kWh", "Import flag"]], lambda t, n: [ONE, JULY, f"HH{n}", n, "E"]),
        by_half_hour([["MPAN", "Start", "kWh", "Import estimated"]], lambda t, n: [ONE, t, n, "N"], JULY),
        by_half_hour([], lambda t, n: [ONE, t, n], JULY),
        by_half_hour([["Start", "End", "MPAN", "kWh", "kW"]], lambda t, n: [t, t + HALF_HOUR, ONE, n, 2 * n], JULY),
        by_half_hour(
            [["MPAN", "Day", "Slot", "Value"]], lambda t, n: [ONE, JULY, f"{TIMES[n - 1]}-{TIMES[n]}", n], JULY
        ),
        by_half_hour([["MPAN", "Day", "Time", "kWh"]], lambda t, n: [ONE, JULY, t.hour * 100 + t.minute, n], JULY),
        by_half_hour([["MPAN", "From", "Reading", "Usage"]], lambda t, n: [ONE, t, 9000 + n, n], JULY),
        workbook(**{ONE: [["Date", *(timedelta(minutes=30 * n) for n in DAY)], [JULY, *DAY]]}),
        workbook(
            S=[
                ["MPAN", "Time", "kWh"],
                *([int(ONE), t.replace(tzinfo=None), n] for (_, t, _), n in counting(JULY, "utc").items()),
            ]
        ),
        parquet(pl.DataFrame({"meter": ONE, "at": starts_of(JULY, "utc"), "kwh": DAY})),
        parquet(pl.DataFrame({"meter": [int(ONE)], "day": [JULY]} | {f"hh{n}": [float(n)] for n in DAY})),
    ],
    ids=count(),
)
def test_a_layout_is_known_by_its_shape(read, content):
    assert readings(read, content, clock="utc", stamps="start") == counting(JULY, "utc")


def test_a_column_for_each_mpan(read):
    content = by_half_hour([["Start", ONE, f"{TWO} export kWh"]], lambda t, n: [t, n, 2 * n])
    assert readings(read, content) == counting(JANUARY, "utc") | counting(JANUARY, "utc", EXPORT, TWO, 2)


def test_the_files_mpan_comes_before_the_option(read):
    nameless = table(["Date", *DAY], [JANUARY, *DAY])
    assert "--mpan" in read.refusal(nameless).cause
    assert "check digit" in read.refusal(nameless, mpan="123").cause
    assert readings(read, nameless, mpan=TWO) == counting(JANUARY, "utc", core=TWO)
    assert readings(read, by_day([JANUARY, *DAY]), mpan=TWO) == counting(JANUARY, "utc")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            by_day([JANUARY, TWO, *DAY], about=["Other MPAN"]).replace("MPAN", "Main MPAN", 1),
            "could be the readings' MPAN",
        ),
        (by_day([JANUARY, JULY, *DAY], about=["When"], day="As at"), "could be the readings' day"),
        (by_day([JANUARY, *DAY, *DAY[::-1]], slots=DAY * 2), "could be the readings of import_kwh"),
        (by_day([JANUARY, *DAY, 5], slots=TIMES), "no period 49"),
        (table([ONE, JANUARY, 5000, *DAY]), "headings"),
        (table([ONE, JANUARY, 5000, 1081, *DAY[:46], 0, 0]), "headings"),
        (by_day([JANUARY, *[1] * 96], slots=[f"{n // 4:02}:{n % 4 * 15:02}" for n in range(96)]), "half-hourly"),
        (table(["MPAN", "Date", *(f"x{n * 7}" for n in DAY)], [ONE, JANUARY, *DAY]), "lacks"),
        (table([f"For {ONE}"], ["Date", *DAY], [JANUARY, *DAY], [f"Report for {TWO}"], [JULY, *DAY]), "cells"),
        (by_half_hour([[f"#O {ONE}"], ["#S 3"]], lambda t, n: [t, n]), "only as a number"),
        (table(["MPAN", "Start", "kWh"], *([ONE, f"{JANUARY} {t}", 1] for t in STARTS[::2])), "hourly"),
        (by_day([JANUARY, "kVA", *DAY], about=["Unit"]), "none of its rows"),
        (by_day([JANUARY, "AI", *DAY], [JULY, "XX", *DAY], about=["Code"]), "is not one of"),
        (by_day([JANUARY, "kW", *DAY], about=["Unit"], slots=[f"import_kwh_{n}" for n in DAY]), "is not one of"),
        (by_half_hour([["mpan", "start_utc", "import_kwh", "flow"]], lambda t, n: [ONE, t, n, "Export"]), "not one of"),
        (by_day([JANUARY, *DAY], [JANUARY, *DAY[::-1]]), "different reading"),
    ],
    ids=count(),
)
def test_what_could_be_read_in_two_ways_is_refused(read, content, cause):
    assert cause in read.refusal(content).cause


def test_a_faulty_first_row_is_not_passed_over_as_a_title(read):
    rows = [[ONE, f"{JANUARY} {time}", 1] for time in STARTS]
    assert read.refusal(table(["Meter", "Start", "kWh"], [ONE, "soon", 1], *rows)).line == 2


@pytest.mark.parametrize(
    ("words", "channel", "factor"),
    [
        ("Active Export (kWh)", EXPORT, 1),
        ("A-", EXPORT, 1),
        ("Demand (kW)", IMPORT, Decimal("0.5")),
        ("Export MW", EXPORT, 500),
        ("Wh", IMPORT, Decimal("0.001")),
        ("kWhExport", EXPORT, 1),
        ("Reactive Energy (Lead)", LEAD, 1),
        ("kVAr lagging", LAG, Decimal("0.5")),
    ],
)
def test_a_channel_and_unit_count_wherever_they_are_written(read, words, channel, factor):
    places = [
        by_day([JANUARY, words, *DAY], about=["Anything"]),
        by_day([JANUARY, *DAY], title=[f"Channel: {words}" if words != "A-" else words]),
        table(["MPAN", "Date", *DAY], ["", "", *[words] * 48], [ONE, JANUARY, *DAY]),
        table(["", "", words], ["MPAN", "Date", *DAY], [ONE, JANUARY, *DAY]),
        by_half_hour([["MPAN", "Start", words]], lambda t, n: [ONE, t, n]),
        workbook(**{words: [["MPAN", "Date", *DAY], [ONE, JANUARY, *DAY]]}),
    ]
    for content in places:
        assert readings(read, content) == counting(JANUARY, "utc", channel, factor=factor)


@pytest.mark.parametrize(
    "title",
    [
        ["Exported on 3 March"],
        ["Solar farm 500kW"],
        ["Peak demand (kW)", 96],
        ["Site", "Export House"],
        ["MW Joinery"],
        ["RE: your request"],
        ["HH data export"],
    ],
)
def test_a_title_that_is_not_about_the_figures_changes_nothing(read, title):
    content = by_day([JANUARY, *DAY], title=title)
    assert (readings(read, content), warnings(read, content)) == (counting(JANUARY, "utc"), "")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (by_day([JANUARY, *DAY], title=["Export"]), "under the title 'Export'"),
        (by_day([JANUARY, *DAY], title=["Readings in kW and kWh"]), "under the title"),
        (by_day([JANUARY, *DAY], title=["Half-hourly demand"]), "with no unit"),
        (by_day([JANUARY, "Roof export", *DAY], about=["Meter name"]), "'Roof export'"),
        (by_day([JANUARY, 2, *DAY], about=["Channel"]), "'2' under 'Channel'"),
        (by_day([JANUARY, "kWh", *DAY], [JANUARY, "kVA", *[9] * 48], about=["Unit"]), "'kVA' were left out"),
        (by_day([JANUARY, "AI", "@GSP", *DAY], about=["Channel", "Type"]), "'@GSP' were read as the meter's own"),
        (by_day([JANUARY, 40, *DAY], about=["Multiplier"]), "not multiplied"),
        (by_day([JANUARY, *DAY], title=["Consumption of Reactive Services"]), "under the title"),
        (by_day([JANUARY, 1177, *DAY], about=["Total"]), "total is 1177, and its half hours add up to 1176"),
        (by_day([JANUARY, 588, *DAY], about=["Total kWh"]), "total is 588"),
    ],
    ids=count(),
)
def test_a_doubt_is_a_warning(read, content, warning):
    assert readings(read, content) == counting(JANUARY, "utc")
    assert warning in warnings(read, content)


@pytest.mark.parametrize(
    ("heading", "kwh"), [("K Wh {}", 2), ("kW/h {}", 2), ("kW hours {}", 2), ("importkW{}", 1), ("kW HH{}", 1)]
)
def test_a_unit_is_not_misread_for_its_spacing(read, heading, kwh):
    assert set(readings(read, by_day([JANUARY, *[2] * 48], slots=map(heading.format, DAY))).values()) == {kwh}


def test_a_total_may_be_rounded_or_in_another_unit(read):
    assert not warnings(read, by_day([JANUARY, 16, *["0.333"] * 48], about=["Total"]))
    assert not warnings(read, by_day([JANUARY, "kW", 588, *DAY], about=["Unit", "Total kWh"]))
    assert not warnings(read, by_day([JANUARY, "kWh", "1.176", *DAY], about=["Unit", "Total MWh"]))


def test_kwh_is_preferred_to_kw_on_another_row(read):
    content = by_day([JANUARY, "kW", *(2 * n + 0.1 for n in DAY)], [JANUARY, "kWh", *DAY], about=["Unit"])
    assert readings(read, content) == counting(JANUARY, "utc")


def test_a_meter_exchange(read):
    def meters(old, new):
        return by_day([JANUARY, "K1", *old], [JANUARY, "K2", *new], about=["Serial"])

    for nothing in ("", 0):
        content = meters([*DAY[:20], *[nothing] * 28], [*[nothing] * 20, *DAY[20:]])
        assert (readings(read, content), warnings(read, content)) == (counting(JANUARY, "utc"), "")
    shared = meters([*DAY[:19], 10, *[0] * 28], [*[0] * 19, 10, *DAY[20:]])
    assert readings(read, shared) == counting(JANUARY, "utc")
    assert "were added" in warnings(read, shared)
    assert "different reading" in read.refusal(meters(DAY, [n + 0.1 for n in DAY])).cause  # a check meter


@pytest.mark.parametrize(
    ("content", "clock"),
    [
        (by_day([JULY, *DAY], day="Date (GMT)"), "utc"),
        (by_day([JULY, *DAY], day="Date (GMT/BST)"), "local"),
        (by_day([JULY, *DAY], title=["All times are UTC"]), "utc"),
        (by_day([JULY, *DAY], title=["Times are GMT and not adjusted for BST"]), "utc"),
        (by_day([JULY, *DAY], title=["Time zone", "Europe/London"]), "local"),
        (by_day([JULY, "UTC", *DAY], about=["Zone"]), "utc"),
        (by_day([JULY, "GMT", *DAY], about=["Zone"]), "utc"),
        (by_day([f"{JULY}T00:00:00+01:00", *DAY]), "local"),
        (by_half_hour([["MPAN", "Date", "Settlement period", "kWh"]], lambda t, n: [ONE, JULY, n, n]), "local"),
    ],
    ids=count(),
)
def test_the_files_clock_comes_before_the_option(read, content, clock):
    other = {"utc": "local", "local": "utc"}[clock]
    assert (readings(read, content, clock=other), warnings(read, content)) == (counting(JULY, clock), "")


@pytest.mark.parametrize("title", [None, ["Printed at 09:00 GMT"], ["Local Authority sites"]])
def test_numbered_columns_stay_local_with_a_warning_in_summer(read, title):
    summer = by_day([JULY, *DAY], title=title)
    assert readings(read, summer) == counting(JULY, "local")
    assert "--clock" in warnings(read, summer)
    assert (readings(read, summer, clock="utc"), warnings(read, summer, clock="utc")) == (counting(JULY, "utc"), "")
    assert not warnings(read, by_day([JANUARY, *DAY], title=title))


@pytest.mark.parametrize(
    ("day", "periods", "clock"),
    [(MARCH, 48, "utc"), (MARCH, 46, "local"), (OCTOBER, 48, "utc"), (OCTOBER, 50, "local")],
)
def test_a_clock_change_late_in_a_long_file_settles_it_all(read, small_chunks, day, periods, clock):
    others = [mpan(n) for n in range(2, 450)]
    last = [ONE, day, *range(1, periods + 1), *[""] * (50 - periods)]
    content = table(["MPAN", "Date", *range(1, 51)], *([core, JULY, *DAY, "", ""] for core in others), last)
    batches = read.batches(content)
    found = half_hours(replace(b, rows=b.rows.filter(pl.col("mpan").is_in([ONE, TWO]))) for b in batches)
    assert found == counting(day, clock) | counting(JULY, clock, core=TWO)
    assert sum(batch.rows.height for batch in batches) == 48 * len(others) + periods


def test_zeros_that_pad_a_short_day_do_not_show_utc(read):
    content = by_day([MARCH, *DAY[:46], 0, 0], [OCTOBER, *DAY], [JULY, *DAY])
    assert readings(read, content).items() >= (counting(MARCH, "local") | counting(JULY, "local")).items()
    assert "--clock" in warnings(read, content)


def test_clocks_that_contradict_each_other_are_refused(read):
    content = by_day([MARCH, *DAY, "", ""], [OCTOBER, *DAY, 49, 50], slots=range(1, 51))
    assert "shows UTC, but 2024-10-27 has 50" in read.refusal(content).cause
    assert "shows UTC, but" in read.refusal(by_day([MARCH, *DAY], day="Local date")).cause


@pytest.mark.parametrize(
    ("slots", "march", "october"),
    [
        ([*STARTS, "Extra 1", "Extra 2"], [*DAY[:46], "", "", "", ""], [*DAY, 49, 50]),
        ([*STARTS, "Extra 1", "Extra 2"], [1, 2, "", "", *DAY[2:46], "", ""], [1, 2, 3, 4, *range(7, 51), 5, 6]),
        ([*STARTS[:4], *STARTS[2:]], [1, 2, "", "", "", "", *DAY[2:46]], [*DAY, 49, 50]),
        ([*ENDS[:3], *ENDS[1:]], [1, "", "", "", "", *DAY[1:46]], [*DAY, 49, 50]),
        ([*ENDS, "24:30", "25:00"], [*DAY[:46], "", "", "", ""], [*DAY, 49, 50]),
    ],
    ids=count(),
)
def test_local_columns_across_both_clock_changes(read, slots, march, october):
    content = by_day([MARCH, *march], [OCTOBER, *october], slots=slots)
    assert readings(read, content) == counting(MARCH, "local") | counting(OCTOBER, "local")
    assert not warnings(read, content)


def test_an_hour_that_cannot_be_placed_is_left_out_or_refused(read):
    columns = by_day([MARCH, 1, 2, "", "", *DAY[2:46]], [OCTOBER, 1, 2, 99, 99, *range(7, 51)], slots=STARTS)
    placed = {key: n for key, n in counting(OCTOBER, "local").items() if n not in (3, 4, 5, 6)}
    assert readings(read, columns, clock="local") == counting(MARCH, "local") | placed
    assert "left out" in warnings(read, columns, clock="local")
    rows = by_half_hour([["MPAN", "Local start", "kWh"]], lambda t, n: [ONE, t, n] * (n != 3), OCTOBER, "local")
    assert readings(read, rows) == placed
    assert "left out" in warnings(read, rows)
    dark = by_day([MARCH, *[0] * 16, *[5] * 16, *[0] * 16], slots=STARTS)
    assert "which hour is left out" in read.refusal(dark, clock="local").cause


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("midnight", ["24:00", "00:00", "23:59"])
def test_a_days_last_half_hour_can_end_under_its_own_date(read, midnight, order):
    days = [JANUARY, JANUARY + timedelta(1)]
    rows = [[ONE, day, time, n] for day in days for n, time in enumerate([*ENDS[:-1], midnight], 1)][::order]
    joined = [[core, f"{day} {time}", n] for core, day, time, n in rows]
    for content in (table(["MPAN", "Date", "Time", "kWh"], *rows), table(["MPAN", "Time", "kWh"], *joined)):
        assert readings(read, content) == counting(days[0], "utc") | counting(days[1], "utc")


def test_stamps_are_never_guessed_in_silence(read):
    ends = by_half_hour([["MPAN", "When", "kWh"]], lambda t, n: [ONE, t + HALF_HOUR, n])
    assert readings(read, ends) == readings(read, ends, stamps="end") == counting(JANUARY, "utc")
    assert "--stamps" in warnings(read, ends)
    assert not warnings(read, ends, stamps="end")
    assert "as the ends of whole days do" in warnings(read, ends, stamps="start")
    assert "--stamps" in read.refusal("".join(ends.splitlines(keepends=True)[:20])).cause
    own = {"When": "start_utc"}
    assert readings(read, ends, headings=own, stamps="end") == counting(JANUARY, "utc")
    assert "--stamps" in warnings(read, ends, headings=own)


def test_an_mpan_in_full_gives_a_site_its_llfc(read):
    header = ["mpan", "gsp_group", "effective_from", "llfc"]
    content = table(header, [f"S 00 845 H08 {ONE}", "_C", JULY, ""], [f"00845071{TWO}", "_C", JULY, "71"])
    assert (read.rows(content, "mpan", "llfc"), warnings(read, content)) == ([(ONE, "H08"), (TWO, "71")], "")
    assert "LLFC 071 in its top line and 72" in warnings(read, content.replace(",71", ",72"))


def test_sources_give_each_path_its_own_settings():
    sources = [
        {"path": "portal/main*.csv", "mpan": f"00845071{ONE}", "headings": {"Units": "export_kwh"}},
        {"path": "portal/", "clock": "utc", "stamps": "end", "mpan": int(TWO)},
    ]
    settings = Settings({SOURCES.name: SOURCES.parse(sources), CLOCK.name: "local", HEADINGS.name: {"Id": "mpan"}})

    def chosen(path, options=None):
        found = settings_for(Path(path), settings, options or {})
        return [found[setting] for setting in (CLOCK, D0036_CLOCK, STAMPS, METER_MPAN)], found[HEADINGS]

    assert chosen("/in/Portal/MAIN-1.csv") == (["utc", "utc", "end", ONE], {"Id": "mpan", "Units": "export_kwh"})
    assert chosen("/in/portal/2024/main.csv") == (["utc", "utc", "end", TWO], {"Id": "mpan"})
    assert chosen("/in/old-portal/main.csv")[0] == ["local", "auto", "auto", ""]
    assert chosen("/in/portal/a.csv", {CLOCK.name: "local"})[0] == ["local", "local", "end", TWO]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"path": "a"}, r"headed \[\[files.sources"),
        ([{"clock": "utc"}], "entry 1 needs the pattern"),
        ([{"path": "a"}, {"path": "b", "clok": "utc"}], "entry 2 has clok"),
        ([{"path": "a", "clock": "gmt"}], "clock must be one of"),
        ([{"path": "a", "mpan": "1200000000003"}], "check digit"),
    ],
)
def test_a_faulty_source_is_named(given, cause):
    with pytest.raises(ValueError, match=cause):
        SOURCES.parse(given)


@needs_shared
@pytest.mark.parametrize(
    ("name", "clock", "stamps"),
    [
        *((f"local/{name}", "local", "auto") for name in ("bryt_pivot", "chellow_50_columns", "edf_portal_act_est")),
        *((f"local/{name}", "local", "auto") for name in ("octopus_no_mpan", "opus_long", "tem_two_header_rows")),
        *((f"utc/{name}", "utc", "auto") for name in ("britishgas_portal", "council_bracketed", "siemens_no_header")),
        *((name, "utc", "end") for name in ("utc/stark_df2", "utc-end/edf_long_period_end", "utc-end/n3rgy_no_mpan")),
    ],
)
def test_providers_layouts(read, name, clock, stamps):
    content, core = (SHARED / "cases/meter-files/layouts" / f"{name}.csv").read_bytes(), "1200012345679"
    found = readings(read, content, clock=clock, stamps=stamps, mpan=core)
    assert {key: n for key, n in found.items() if key[2] == IMPORT} == counting(date(2025, 6, 11), clock, core=core)
