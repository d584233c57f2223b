"""Reading D0265 files and typed line loss factors."""

import re
import zipfile
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from python_calamine import CalamineWorkbook

from pipelines.core.errors import Refusal
from pipelines.readers import d0265 as reader
from pipelines.readers import read_file
from pipelines.readers.batch import Batch
from schemas.settings import DEFAULTS
from tests.paths import SHARED, needs_shared
from tests.sites.estate import d0265

AUTUMN = (date(2025, 10, 25), date(2025, 10, 27))
SOUND = d0265(["1", "N01"], AUTUMN, lambda day, period: f"1.{day.day}{period % 10}")


def read(path, **where):
    batches = (item.rows for item in read_file(path, DEFAULTS) if isinstance(item, Batch))
    return pl.concat(rows.filter(**where) if where else rows for rows in batches)


def saved(folder, text):
    with zipfile.ZipFile(folder / "factors.zip", "w") as archive:
        archive.writestr("factors.ptf", text)
    return folder / "factors.zip"


@pytest.mark.parametrize("text", [SOUND, SOUND.replace("\n", "|\r\n"), f"\n{SOUND.strip()}"])
@pytest.mark.parametrize("chunk", [2**20, 37])
def test_each_factor_has_its_distributor_class_and_day_wherever_the_chunks_fall(tmp_path, monkeypatch, text, chunk):
    monkeypatch.setattr(reader, "_CHUNK_BYTES", chunk * 4)
    monkeypatch.setattr("pipelines.readers.containers.HEAD_BYTES", 64)
    rows = read(saved(tmp_path, text))
    assert rows.select("llfc", "settlement_date", "settlement_period", "loss_factor").rows() == [
        (llfc, date(2025, 10, day), period, Decimal(f"1.{day}{period % 10}"))
        for llfc in ("001", "N01")
        for day, periods in ((25, 48), (26, 50), (27, 48))
        for period in range(1, periods + 1)
    ]
    assert rows.select("distributor_id", "known_date").unique().rows() == [("12", date(2024, 10, 1))]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SOUND[: SOUND.index("ZPT")], "no ZPT footer"),
        (SOUND[: SOUND.index("ZPT") - 6], "no ZPT footer"),
        (SOUND[: SOUND.index("ZPT") + 2], "cut off"),
        (SOUND[: SOUND.index("ZPT") + 6], "the footer counts '30' records and the file has 303"),
        (d0265(["1"], AUTUMN, count=1), "the footer counts '154' records and the file has 153"),
        (SOUND.replace("SPL|7|1.257\n", "", 1), "the footer counts '303' records and the file has 302"),
        (SOUND + SOUND, "a record follows the ZPT footer"),
        (SOUND[: SOUND.index("ZPT")] + SOUND, "a second header"),
        (SOUND.replace("LLF|N01\nSDT|20251025", "LLF|N01\nSPL|1|1"), "no SDT record comes before this one"),
        (SOUND.replace("DIS|LOND", "DIS|NONE"), "'NONE' is not a distributor that is known here"),
        (SOUND.replace("SDT|20251026", "SDT|20251028"), "that day has no period 49"),
        (SOUND.replace("1.257", ""), "missing is never taken as zero"),
        (SOUND.replace("1.257", "x"), "'x' is not a number"),
        (d0265([]), "it has no loss factors"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_a_file_that_is_cut_off_or_changed_is_refused(harness, text, cause):
    taken = harness.take(saved(harness.folder, text), as_of="2026-01-01")
    assert (taken.taken, [cause in str(refusal) for refusal in taken.refused]) == ([], [True]), taken.refused


def test_test_data_does_not_count(tmp_path):
    [note] = read_file(saved(tmp_path, SOUND.replace("OPER", "TR01")), DEFAULTS)
    assert "marks it as test data" in note.text


def test_a_typed_table_may_have_usual_headings(harness):
    rows = read(
        harness.file("DNO,LLFC,Start date,Day type,Time band,LLF\nspow,71,01/04/2025,Weekdays,16:00 – 19:00,1.153")
    )
    assert rows.row(0)[:7] == ("spow", "71", date(2025, 4, 1), None, "weekdays", "16:00 – 19:00", Decimal("1.153"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("London,71,2025-04-01,,1.1", "is no distributor"),
        ("12,71,2025-04-01,evenings,1.1", "is not a list of times"),
        ("12,71,2025-04-01,,109.8", "is above 10"),
        ("12,71,2025-04-01,,0", "is not above 0"),
    ],
)
def test_a_typed_row_that_cannot_be_right_is_refused(harness, row, cause):
    given = f"distributor_id,llfc,effective_from,times,loss_factor\n{row}"
    [refusal] = harness.take(given, as_of="2026-01-01").refused
    assert isinstance(refusal, Refusal) and cause in str(refusal)


def _annex_5(path, llfc):
    """A function from a time on the UK clock to the factor, read from the sheet with none of the project's code."""
    rows = CalamineWorkbook.from_path(str(path)).get_sheet_by_name("Annex 5 LLFs").to_python()
    [factors] = [row[1:5] for row in rows if llfc in re.split(r"[,\s]+", str(row[5]))]
    seasons = {"March to October": range(3, 11), "November to February": (11, 12, 1, 2), "All Year": range(1, 13)}
    weeks = {"Monday to Friday": range(5), "Saturday and Sunday": (5, 6)}
    spans = [
        (weeks[label[0].strip()], seasons[label[1]], start, end, Decimal(str(factor)))
        for row in rows
        if (label := str(row[0]).split("\n"))[0].strip() in weeks
        for cell, factor in zip(row[1:5], factors, strict=True)
        for start, end in re.findall(r"(\d\d:\d\d) – (\d\d:\d\d)", cell)
    ]

    def at(clock):
        time = f"{clock:%H:%M}"
        [factor] = [
            factor
            for weekdays, months, start, end, factor in spans
            if clock.weekday() in weekdays and clock.month in months
            if (start <= time < end if start < end else not end <= time < start)
        ]
        return factor

    return at


@needs_shared
def test_sp_distributions_llfc_100_agrees_with_its_annex_5_in_every_half_hour_of_2025_26():
    annex = _annex_5(SHARED / "data/duos/2025_N_18_SPD.xlsx", "100")
    expected, start = {}, datetime(2025, 3, 31, 23, tzinfo=UTC)
    for number in range(365 * 48):
        clock = (start + timedelta(minutes=30 * number)).astimezone(ZoneInfo("Europe/London"))
        expected.setdefault(clock.date(), []).append(annex(clock))
    rows = read(SHARED / "data/losses/llfspow20250401ptf.zip", distributor_id="18", llfc="100")
    found = dict(rows.sort("settlement_period").group_by("settlement_date").agg("loss_factor").rows())
    assert [len(found[day]) for day in (date(2025, 10, 26), date(2026, 3, 29))] == [50, 46]
    assert len({factor for day in expected.values() for factor in day}) == 4
    assert [day for day in sorted({*expected, *found}) if found.get(day) != expected.get(day)] == []
