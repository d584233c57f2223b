"""Tables in text: their shape, their headings and their faults."""

import csv
import io
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest

from pipelines.readers import limits
from pipelines.readers.examples import example_row
from pipelines.readers.headings import plain_tables
from schemas.settlement import SUPPLIER_VOLUMES
from schemas.validation import dtypes, first_fault
from tests.paths import ROOT
from tests.readers.files import FORECASTS, VOLUMES, volumes

CLEAN = FORECASTS + "2024/25,2__CAFÉ000,2024-03-05,82500.5,-12250,145000000\n2024/25,2__B,2024-03-25,0,0,1.25\n"
CLEAN_ROWS = [
    ("2024/25", "2__CAFÉ000", date(2024, 3, 5), Decimal("82500.5"), -12250, 145000000, None, None),
    ("2024/25", "2__B", date(2024, 3, 25), 0, 0, Decimal("1.25"), None, None),
]
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    **{f"ending {ending!r}": CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "separator named": "sep=;\n" + CLEAN.replace(",", ";"),
    "no last ending": CLEAN.rstrip(),
    "DOS end mark": CLEAN + "\x1a",
    "quoted": '"' + CLEAN.rstrip().replace(",", '","').replace("\n", '"\n"') + '"\n',
    "titles": 'Forecasts; all units\n"Made on, or about,\nMonday"\n,,,,,\n' + CLEAN,
    "footers": CLEAN + ",,,,,\nTotal,,,82500.5,-12250,145000001.25\n(2 rows affected)\nSource: our system\n",
    "joined files": CLEAN.replace("\n2024/25,2__B", f"\n\ufeff{FORECASTS}2024/25,2__B"),
    "units row": CLEAN.replace(FORECASTS, FORECASTS + "-,,,kW,kW,kWh\n"),
    "extra separators": FORECASTS + CLEAN.removeprefix(FORECASTS).replace("\n", ",\n"),
    "typed": "Note,NHH Energy (GWh),BM Unit, Financial-Year ,RECEIVED DATE,HH gross demand in MW,hhEmbeddedExportKw\n"
    'x,145,2__CAFÉ000,2024-25,05/03/2024,82.5005,"(12,250)"\n,0.00000125, 2__B ,FY2024/2025,25 March 2024,0,0.00\n',
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(read, name):
    assert read.rows(SAVED[name]) == CLEAN_ROWS


@pytest.mark.parametrize("table", plain_tables(), ids=lambda table: table.name)
def test_every_template_would_be_sound_if_it_were_real(read, monkeypatch, table):
    monkeypatch.setattr("pipelines.readers.plain.left_in", lambda *_: [])
    saved = io.StringIO()
    csv.writer(saved).writerows(zip(*example_row(table).items(), strict=True))
    (batch,) = read.batches(saved.getvalue())
    table = SUPPLIER_VOLUMES if table.name == "class_volumes" else table
    assert batch.table is table
    assert dict(batch.rows.drop("line").schema) == dtypes(table)
    assert first_fault(table, batch.rows) is None


@pytest.mark.parametrize("table", plain_tables(), ids=lambda table: table.name)
def test_every_table_is_known_by_its_required_columns(read, table):
    names = [column.name for column in table.visible if not column.optional or column.name in table.separate[-1:]]
    assert read.notes(",".join(names) + "\n") == f"it has the headings of {table.name} and no rows"


def test_lines_count_titles_blanks_and_quoted_line_breaks(read):
    content = f'Title\n\n{VOLUMES[:-1]},note\n2024-04-01,1,SF,A,1,"two\nlines"\n\n2024-04-01,2,SF,A,{{}},\n'
    assert read.values(content.format(2), "line") == [4, 7]
    refusal = read.refusal(content.format("x"))
    assert (refusal.line, refusal.column, refusal.cause) == (7, "metered_mwh", "'x' is not a number")


def test_lines_stay_right_across_chunks(read, small_chunks):
    notes = ['"a\nb\nc"' if n % 1000 > 900 else "" for n in range(6000)]
    content = f"{VOLUMES[:-1]},note\n" + "".join(f"2024-04-01,1,SF,A,{n}.5,{note}\n" for n, note in enumerate(notes))
    expected, line = [], 2
    for n, note in enumerate(notes):
        expected.append((line, n + Decimal("0.5")))
        line += 1 + note.count("\n")
    assert read.rows(content.replace("\n", "\r\n"), "line", "metered_mwh") == expected


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("2024-04-01,13,S", "cut off"),
        ("2024-04-01,13,SF,T_A-1\n", "cut off"),
        ("2024-04-01,13,SF,T_A-1,1.2", "fewer decimals"),
        ('2024-04-01,13,SF,"T_A', "never closed"),
        ("2024-04-01,13,SF,T_A-1,1,234.000\n", "needs quotation marks"),
        ('2024-04-01,13,SF,T_A-1,"1"2"3"\n', "out of place"),
        ("2024-04-01,13,SF,T_A-1,1\0\0\n", "zero byte"),
        ("x" * (limits.LINE_BYTES + 1) + "\n", "longer than the limit"),
    ],
    ids=lambda value: value[-14:],
)
def test_a_damaged_row_is_refused_on_its_line(read, last, cause):
    refusal = read.refusal(volumes(*["1.250"] * 12) + last)
    assert refusal.line == 14
    assert cause in refusal.cause


def test_optional_cells_may_be_left_off_unless_the_file_stops_there(read):
    start = f"{VOLUMES[:-1]},run_date\n2024-04-01,1,SF,A,1,2024-05-01\n2024-04-01,2,SF,A,1"
    assert read.values(start + "\n", "run_date") == [date(2024, 5, 1), None]
    assert "cut off" in read.refusal(start).cause


def test_a_short_row_does_not_say_which_tariff_it_lacks(read):
    content = "effective_from,demand_zone,hh_gbp_per_kw,nhh_p_per_kwh\n2024-04-01,1,5.5,0.6\n2024-04-01,2,0.7\n"
    assert read.refusal(content).line == 3


def test_a_user_may_be_called_total(read):
    content = "user_id,band,effective_from,sites\nTotal,LV1,2024-04-01,5\nTotal,,,5\n"
    assert read.rows(content, "user_id", "line") == [("Total", 2)]
    assert "line 3 is a total" in read.notes(content)


def test_an_unknown_file_is_told_the_nearest_table(read):
    refusal = read.refusal("Title\n" + FORECASTS.replace("received_date", "got").replace(",nhh_energy_kwh", ""))
    assert refusal.line == 2
    assert "demand_forecasts, for which it lacks received_date, nhh_energy_kwh" in refusal.cause
    assert "no row has the headings" in read.refusal("apples,pears\n1,2\n").cause
    assert read.refusal("").cause == "it is empty"


def test_ignored_columns_are_named_and_repeated_ones_refused(read):
    assert "ignoring 'run_dat'" in read.notes(f"{VOLUMES[:-1]},run_dat\n2024-04-01,1,SF,A,1,2024-05-01\n")
    assert read.refusal(f"{VOLUMES[:-1]},Metered MWh\n2024-04-01,1,SF,A,1,2\n").column == "Metered MWh"
    assert read.values(f"metered_kwh,{VOLUMES}7,2024-04-01,1,SF,A,1\n", "metered_mwh") == [1]


def test_the_settings_name_a_systems_own_headings_and_units(read):
    content = "Day,HH,Stage,Meter,Volume,run_date\n2024-04-01,1,SF,A,1500,printed today\n"
    headings = {
        "day": ["effective_from", "settlement_date"],
        "HH": "settlement_period",
        "Stage": "run_type",
        "Meter": "bm_unit_id",
        "Volume": "metered_kwh",
        "run_date": "",
    }
    assert read.rows(content, headings=headings) == [(date(2024, 4, 1), 1, "SF", "A", Decimal("1.5"), None)]
    assert "'metered_therms'" in read.refusal(content, headings={"Volume": "metered_therms"}).cause


def test_a_code_page_is_noted_and_can_be_set(read):
    content = volumes("1").replace("T_A-1", "Łódź").encode("cp1250")
    assert "files.encoding" in read.notes(content)
    assert read.values(content, "bm_unit_id", encoding="cp1250") == ["Łódź"]
    assert "files.encoding" in read.refusal(content, encoding="no such").cause


def test_importing_the_package_loads_no_parser():
    loaded = "import sys, pipelines.readers; print({'pandera', 'python_calamine', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", loaded], cwd=ROOT, text=True).strip() == "set()"
