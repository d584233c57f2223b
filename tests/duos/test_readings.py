"""The three layouts of half-hourly readings."""

from datetime import datetime
from decimal import Decimal

import pytest

from pipelines.core.errors import Refusal
from pipelines.readers import read_file
from pipelines.readers.batch import Batch, Note
from schemas.duos import D0036_CLOCK
from schemas.duos_values import is_mpan
from schemas.settings import DEFAULTS, Settings
from tests.duos.made_up import half_hours, mpan

MPAN = mpan(1)


def read(tmp_path, lines, settings=DEFAULTS):
    path = tmp_path / "readings"
    path.write_text("\n".join(lines) + "\n")
    batches = [item for item in read_file(path, settings) if isinstance(item, Batch)]
    return [row | {"line": 0} for batch in batches for row in batch.rows.to_dicts()]


def d0036(day="20251026", count=50, channels=("AI",), core=MPAN):
    lines = ["ZHV|0000000001|D0036001|C|MADE|X|UPUP|20251101120000||||OPER|"]
    for channel in channels:
        lines += [f"101|{core}|{channel}|UPUP|", f"102|{day}|", *(f"103|A|{n}.5|" for n in range(count))]
    return [*lines, f"ZPT|0000000001|{len(lines) - 1}||1|20251101120001|"]


@pytest.mark.parametrize(("day", "count"), [("2025-10-26", 50), ("2026-03-29", 46), ("2025-07-01", 48)])
def test_the_layouts_agree(tmp_path, day, count):
    plain = [f"{MPAN},{start:%Y-%m-%dT%H:%MZ},{n}.5" for n, start in enumerate(half_hours(day, day))]
    wide = [
        f"mpan,date,{','.join(map(str, range(1, 51)))}",
        f"{MPAN},{day},{','.join(f'{n}.5' if n < count else '' for n in range(50))}",
    ]
    expected = read(tmp_path, ["mpan,start_utc,import_kwh", *plain])
    assert [row["settlement_period"] for row in expected] == list(range(1, count + 1))
    assert read(tmp_path, wide) == expected
    assert read(tmp_path, d0036(day.replace("-", ""), count)) == expected


def days(*rows, heading="{}"):
    """A row a day, each with its describing cells and then 48 readings of 2."""
    described = ",".join(f"about{n}" for n in range(len(rows[0])))
    header = f"mpan,date,{described},{','.join(heading.format(n) for n in range(1, 49))}"
    return [header, *(f"{MPAN},2025-07-01,{','.join(row)}{',2' * 48}" for row in rows)]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (days(["kWh", "AE"]), (None, 2, None)),
        (days(["AI", "MWh"]), (2000, None, None)),
        (days(["kW"]), (1, None, None)),
        (days(["kVArh"]), (None, None, 2)),
        (days(["Export"], heading="kWh {}"), (None, 2, None)),
        (days(["Active Import", "kWh"], ["Reactive Import", "kVArh"], heading="Reading {}"), (2, None, 2)),
    ],
)
def test_a_days_channel_and_unit_both_count(tmp_path, lines, expected):
    names = ("import_kwh", "export_kwh", "reactive_import_kvarh")
    assert [tuple(row[name] for name in names) for row in read(tmp_path, lines)] == [expected] * 48


@pytest.mark.parametrize("described", [["RI", "kWh"], ["AI", "Export"], ["export_kwh", "MWh"]])
def test_a_day_of_something_else_is_not_taken_as_import(tmp_path, described):
    with pytest.raises(Refusal, match="is not one of import_kwh") as refused:
        read(tmp_path, days(described))
    assert (refused.value.line, refused.value.column) == (2, "about0")


def notes(tmp_path):
    return " ".join(item.text for item in read_file(tmp_path / "readings", DEFAULTS) if isinstance(item, Note))


def test_a_d0036_marked_as_a_test_does_not_count(tmp_path):
    assert read(tmp_path, [line.replace("OPER", "TR01") for line in d0036()]) == []
    assert "test data (TR01)" in notes(tmp_path)


def test_a_d0036_that_has_lost_records_is_pointed_out(tmp_path):
    whole = d0036(channels=("AI", "RI"))
    read(tmp_path, whole)
    assert "footer" not in notes(tmp_path)
    read(tmp_path, [*whole[:53], whole[-1]])
    assert "its footer counts 104 records and it has 52" in notes(tmp_path)


def test_d0036_channels_are_set_side_by_side(tmp_path):
    row = read(tmp_path, d0036(channels=("AE", "RI")))[1]
    names = ("import_kwh", "export_kwh", "reactive_import_kvarh", "reactive_export_kvarh")
    assert [row[name] for name in names] == [None, Decimal("1.5"), Decimal("1.5"), None]


def test_d0036_days_can_be_utc(tmp_path):
    first = read(tmp_path, d0036("20250701", 48), Settings({D0036_CLOCK.name: "utc"}))[0]
    assert (first["start_utc"], first["settlement_period"]) == (datetime(2025, 7, 1), 3)


def test_a_d0036_shows_its_clock_on_a_day_when_the_clocks_change(tmp_path):
    assert read(tmp_path, d0036(count=48))[0]["start_utc"] == datetime(2025, 10, 26)
    assert "nothing shows its clock" not in notes(tmp_path)
    assert read(tmp_path, d0036("20250701", 48))[0]["start_utc"] == datetime(2025, 6, 30, 23)
    assert "nothing shows its clock" in notes(tmp_path)


def d0379(day, count):
    text = "\n".join(d0036(day, count, ("AI", "RE")))
    for old, new in {"D0036": "D0379", "\n101|": "\n25B|", "\n102|": "\n26B|", "\n103|": "\n66L|"}.items():
        text = text.replace(old, new)
    return text.split("\n")


def test_d0379_days_are_utc_whatever_the_settings(tmp_path):
    rows = read(tmp_path, d0379("20250701", 48), Settings({D0036_CLOCK.name: "local"}))
    assert [(row["start_utc"], row["import_kwh"], row["reactive_export_kvarh"]) for row in rows] == [
        (datetime(2025, 7, 1, n // 2, n % 2 * 30), n + 0.5, n + 0.5) for n in range(48)
    ]
    assert "D0379 reader is provisional" in notes(tmp_path)
    with pytest.raises(Refusal, match="48 periods, and 50"):
        read(tmp_path, d0379("20251026", 50))


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        (d0036()[:-1], 53, "cut off"),
        (d0036(count=20), 3, "50 periods, and 20"),
        (d0036(core=MPAN[:-1] + str((int(MPAN[-1]) + 1) % 10)), 2, "check digit"),
        (d0036(day="20251301"), 3, "20251301"),
        ([text.replace("|7.5|", "|x|") for text in d0036()], 11, "not a number"),
        ([text for text in d0036() if not text.startswith("102")], 3, "no 102"),
        ([*d0036(), *d0036()], 55, "follows the ZPT"),
    ],
)
def test_a_faulty_d0036_is_refused(tmp_path, lines, line, cause):
    with pytest.raises(Refusal, match=cause) as refused:
        read(tmp_path, lines)
    assert refused.value.line == line


def test_only_one_check_digit_fits():
    """3 + 2 x 5 + 9 x 43 is 400, which is 4 more than a multiple of 11."""
    assert [digit for digit in range(10) if is_mpan(f"120000000009{digit}")] == [4]


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("1200000000093,2025-04-01T00:30Z,1", "mpan", "check digit"),
        (f"{MPAN},2025-04-01T00:30Z,", "import_kwh", "never taken as zero"),
        (f"{MPAN},2025-04-01T00:30Z,-1", "import_kwh", "below 0"),
    ],
)
def test_a_faulty_reading_is_refused_with_its_line(harness, row, column, cause):
    [refusal] = harness.take(
        f"mpan,start_utc,import_kwh\n{MPAN},2025-04-01T00:00Z,1\n{row}", as_of="2025-05-01"
    ).refused
    assert (refusal.line, refusal.column) == (3, column)
    assert cause in refusal.cause
