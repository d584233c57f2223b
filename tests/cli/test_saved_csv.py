"""A saved CSV is for Excel, and what is printed is for scripts."""

import codecs
import csv
import subprocess
import sys

import polars as pl
import pytest

from pipelines.cli.output import emit
from pipelines.core.sql import literal
from pipelines.readers.words import trimmed
from pipelines.workspace.query import open_duckdb
from tests.harness import Harness
from tests.paths import ROOT


def saved(folder, query):
    emit(open_duckdb().sql(query), None, folder / "saved.csv")
    with (folder / "saved.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("text", ["=1+1", "+44 20", "-A1", "@SUM(A1)", "\t=1", "\r=1", '=A1&",x"'])
def test_text_that_looks_like_a_formula_stays_text(tmp_path, text):
    assert saved(tmp_path, f'select {literal(text)} as "=name"') == [["'=name"], [f"'{text}"]]


def test_a_line_break_within_text_starts_no_formula(tmp_path):
    assert saved(tmp_path, "select 'a\r=1' as a, 'b\n=2' as b")[1:] == [["a\r=1", "b\n=2"]]


def test_numbers_and_ordinary_text_are_saved_as_they_are_printed(tmp_path):
    saved(tmp_path, "select -1.50 as a, -2 as b, -0.5::double as c, 'A-1=2' as d, date '2025-04-01' as e, null as f")
    assert (tmp_path / "saved.csv").read_bytes() == b"a,b,c,d,e,f\n-1.50,-2,-0.5,A-1=2,2025-04-01,\n"


def test_a_pound_sign_is_marked_as_utf_8(tmp_path):
    saved(tmp_path, "select '£5' as cause")
    assert (tmp_path / "saved.csv").read_bytes() == codecs.BOM_UTF8 + "cause\n£5\n".encode()


def test_what_is_printed_is_untouched(capsys):
    emit(open_duckdb().sql("select '=1+1' as a, '£5' as b"), "csv", None)
    assert capsys.readouterr().out == "a,b\n=1+1,£5\n"


def test_so_is_standard_output_named_as_a_file_and_sent_to_one(tmp_path):
    script = (
        "import duckdb, pathlib; from pipelines.cli.output import emit; "
        "emit(duckdb.sql(\"select '=1+1' as a, chr(163) as b\"), 'csv', pathlib.Path('/dev/fd/1'))"
    )
    with (tmp_path / "out").open("wb") as out:
        subprocess.run([sys.executable, "-c", script], stdout=out, cwd=ROOT, check=True)
    assert (tmp_path / "out").read_bytes() == "a,b\n=1+1,£\n".encode()


def test_a_saved_file_with_a_mark_is_read_again(tmp_path):
    saved(tmp_path, "select 'Énergie' as user_id, 'HV1' as band, date '2025-04-01' as effective_from, 3 as sites")
    harness = Harness(tmp_path)
    assert not harness.take(tmp_path / "saved.csv", as_of="2025-05-01").refused
    (stored,) = harness.workspace.store.glob("site_counts/*/*.parquet")
    assert pl.read_parquet(stored)["user_id"].to_list() == ["Énergie"]


@pytest.mark.parametrize("name", ["=1+1", "-A1", "@Home", "+Energy"])
def test_a_saved_name_is_read_back_as_it_was(tmp_path, name):
    [_, [cell]] = saved(tmp_path, f"select {literal(name)} as user_id")
    assert trimmed(cell) == name
