import json
import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from operator import mul

import pytest

from pipelines.report.explain import TreePrinter, explainable, matching
from pipelines.report.steps import Step, parse_steps, read_steps, told_apart
from pipelines.report.view import fetch
from pipelines.workspace.query import connect
from pipelines.workspace.store import StoredFile
from schemas.duos_bills import DUOS_CHARGES
from schemas.ledger import LEDGER
from tests.report.made_up import made_up
from tests.report.names import AWKWARD_FILE

APRIL = ("--year", "2021/22", "--user", "ACME", "--month", "2021-04", "--component", "hh_demand")
ARITHMETIC = {
    "sum": sum,
    "difference": lambda values: values[0] - sum(values[1:]),
    "product": lambda values: reduce(mul, values),
    "quotient": lambda values: values[0] / reduce(mul, values[1:]),
    "mean": lambda values: sum(values) / len(values),
    "min": min,
    "max": max,
}


def faults(tree, seen):
    """Each step whose operation does not give its value, allowing for figures stored to nine decimals."""
    if tree.identity in seen:
        return
    seen.add(tree.identity)
    if tree.operation and tree.exact is not None:
        values = [part.exact for part in tree.parts]
        if None in values:
            yield tree.label, "a part has no value"
        else:
            work, tiny = ARITHMETIC[tree.operation], Fraction(1, 10**9)
            result = work(values)
            inexact = [n for n, part in enumerate(tree.parts) if len(part.value.partition(".")[2]) >= 7]
            slack = tiny + sum(abs(work([*values[:n], values[n] + tiny, *values[n + 1 :]]) - result) for n in inexact)
            if "round" in tree.formula or "largest remainder" in tree.formula:
                slack += Fraction(1, 100 if "largest remainder" in tree.formula else 200)
            if abs(result - tree.exact) > slack:
                yield tree.label, f"{tree.operation} gives {float(result)}, not {tree.value}"
    for part in tree.parts:
        yield from faults(part, seen)


def trees_of(harness, table):
    rows = harness.table(table)
    with connect(harness.workspace, []) as db:
        return list(zip(rows, read_steps(harness.workspace, db, [row["workings"] for row in rows]), strict=True))


def assert_everything_adds_up(harness):
    lines = trees_of(harness, "ledger")
    assert len(lines) > 500
    for line, tree in lines:
        steps, name = list(tree.walk()), (line["document_id"], line["component"], line["month"])
        assert tree.exact == line["amount_gbp"] + line["interest_gbp"], name
        assert any(step.paragraph for step in steps), name
        assert any(step.files for step in steps) or line["component"].endswith("_vat") or not tree.exact, name
        if line["kind"] in ("initial_statement", "final_statement") and line["component"] == "hh_demand":
            legs = [step for step in steps if re.fullmatch(r"\d{4}-\d\d-\d\d period \d+", step.label)]
            assert len({leg.label for leg in legs}) == 3, name
            assert all(leg.files and re.search(r"(SF|R\w|DF) run|not the lead", leg.formula) for leg in legs), name
    seen = set()
    trees = [(table, tree) for table in explainable() for _, tree in trees_of(harness, table)]
    assert [(table, *fault) for table, tree in trees for fault in faults(tree, seen)][:10] == []


def test_every_explanation_in_the_reference_market_adds_up(market_2020):
    assert_everything_adds_up(market_2020)


def test_every_explanation_in_the_demo_adds_up(demo):
    assert_everything_adds_up(demo)


def test_a_step_that_is_a_penny_out_is_found():
    parts = (Step("a", "10.00", "GBP"), Step("b", "3"))
    right = Step("share", "3.33", "GBP", formula="rounded to the penny", operation="quotient", parts=parts)
    assert not list(faults(right, set()))
    assert list(faults(replace(right, value="3.34"), set()))


def test_a_statement_line_shows_its_rules_triad_run_and_files(small, cli):
    text = cli(small, "explain", "reconciliations", *APRIL).stdout
    # 144,000 kW at £60 and 60,000 kW at £65, a twelfth of it less £925,000, and 471 days at 0.01%.
    for wanted in (
        "Reconciliation of 2021-04 = £125,652.00  [CUSC 3.13]",
        "£1,045,000.00 − £925,000.00",
        "144,000 kW × £60.00/kW",
        "2021-12-02 period 34 = 144,000 kW",
        "notified Triad half hour; R1 run",
        "from notice.csv, R1.csv",
        "3.65% for 471 days",
    ):
        assert wanted in text


def test_json_has_the_row_its_tree_and_its_files(small, cli):
    text = cli(small, "explain", "monthly_charges", *APRIL, "--format", "json").stdout
    assert text == cli(small, "explain", "monthly_charges", *APRIL, "--json").stdout
    (row,) = json.loads(text)
    assert (row["amount_gbp"], row["workings"]["value"]) == ("925000.00", "925000.00")
    assert row["workings"]["parts"][0]["parts"][0]["value"] == "11100000.00"
    assert {file["name"] for file in row["source_files"]} == {"tariffs.csv", AWKWARD_FILE}


def test_many_rows_give_one_of_each_kind_and_say_so(small, cli):
    arguments = ("explain", "monthly_charges", "--user", "ACME", "--year", "2021/22")
    text = cli(small, *arguments).stdout
    assert text.count("Instalment for") == 3
    assert "36 rows match, and 3 of them are explained above" in text
    everything = cli(small, *arguments, "--all").stdout
    assert everything.count("Instalment for") == 36
    assert everything.count("150,000 kW × £60.00/kW") == 1


def test_filters_and_depth(small, cli):
    def rows(*arguments):
        return json.loads(cli(small, "explain", *arguments, "--json").stdout)

    assert {row["kind"] for row in rows("ledger", "--stage", "initial")} == {"initial_statement"}
    assert len(rows("--document", "INV-2021-05-ACME")) == 3
    assert len(rows("ledger", "--date", "01/05/2021", "--user", "$O'Neil$ & Co")) == 3
    assert len(rows("security_cover", "--month", "May-21", "--user", "ACME")) == 1
    assert len(rows("triads", "--where", "settlement_period=35", "--user", "ACME")) == 2
    assert "Annual forecast" not in cli(small, "explain", "monthly_charges", *APRIL, "--depth", "1").stdout


@pytest.mark.parametrize(
    ("table", "column"), [("duos_charges", "site_id"), ("ct_costs", "site_id"), ("ledger", "item")]
)
def test_an_mpan_finds_its_site(demo, cli, table, column):
    rows = json.loads(cli(demo, "explain", table, "--site", "14 0000 0000 020", "--json").stdout)
    assert {row[column] for row in rows} == {"DEMO-BAKERY"}
    assert len(rows) == len(demo.table(table, **{column: "DEMO-BAKERY"}))


def test_an_mpan_that_moves_finds_the_site_that_had_it_each_month():
    db = made_up(
        site_tariffs="""from (values
            ('1200000000002', 'A', '2025-04-01', '2025-05-15'), ('1200000000002', 'B', '2025-05-16', '2026-03-31'),
            ('1200000000011', 'A', '2025-04-01', '2026-03-31')
        ) as terms (mpan, site_id, first_day, last_day)""",
        duos_charges="from (values ('A'), ('B')) s (site_id), (values ('2025-04'), ('2025-05'), ('2025-06')) m (month)",
    ).db
    rows = fetch(db, matching(DUOS_CHARGES, {"site": "1200000000002"}))
    found = sorted((row["month"], row["site_id"]) for row in rows)
    assert found == [("2025-04", "A"), ("2025-05", "A"), ("2025-05", "B"), ("2025-06", "B")]


def test_capacities_and_triads_are_explained(small, cli):
    text = cli(small, "explain", "chargeable_capacities", "--unit", "A1", "--stage", "initial").stdout
    assert "HH demand = 144,000 kW" in text
    assert "April = 900,000 kWh" in text  # 5 MWh in six periods of thirty days
    assert "from R1.csv" in text
    assert "from notice.csv" in cli(small, "explain", "triads").stdout


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["monthly_charge"], 2, "Did you mean monthly_charges?"),
        (["triads", "--component", "x"], 2, "--component does not apply to triads"),
        (["ledger", "--month", "13"], 2, "not a month"),
        (["ledger", "--where", "x=1"], 2, "COLUMN=VALUE"),
        (["ledger", "--user", "ACME", "--component", "hh"], 1, "It has embedded_export, hh_demand, nhh_energy."),
        (["held_back", "--year", "2003/04"], 1, "No row"),
    ],
)
def test_a_wrong_question_gets_a_useful_answer(small, cli, arguments, status, message):
    assert message in cli(small, "explain", *arguments, status=status).stderr


def test_an_issued_line_is_explained_from_the_ledger_alone(small, cli):
    before = cli(small, "explain", "ledger", *APRIL).stdout
    with small.workspace.sandbox() as copy:
        for path in copy.results.rglob("shared_workings.parquet"):
            path.unlink()
        assert cli(type("Copy", (), {"workspace": copy}), "explain", "ledger", *APRIL).stdout == before


def test_a_year_of_files_and_control_characters_stay_readable():
    files = {n: StoredFile("", f"day-{n:03}.csv", "", 0, (), number=n) for n in range(1, 366)}
    stored = {"label": "A\x1b[2J", "value": "5.500000", "unit": "kWh", "parts": None, "files": list(files)}
    (tree,) = parse_steps([json.dumps(stored)], {}, files)
    row = dict.fromkeys(LEDGER.names)
    text = "\n".join(TreePrinter().row(LEDGER, row, tree))
    assert "A\\x1b[2J = 5.5 kWh" in text
    assert "day-005.csv, 359 more and day-365.csv" in " ".join(text.split())
    assert "day-200.csv" in "".join(TreePrinter(every_file=True).row(LEDGER, row, tree))


def test_files_of_one_name_are_told_apart():
    origins = ("/may/a.csv", "/june/a.csv", "/may/a.csv", "/may/b.csv")
    files = [StoredFile("", origin[-5:], origin, 0, (), number=n) for n, origin in enumerate(origins, 1)]
    assert [file.name for file in told_apart(files).values()] == ["a.csv", "june/a.csv", "a.csv (file 3)", "b.csv"]


def test_explain_loads_nothing_slow(small):
    command = [sys.executable, "-X", "importtime", "-m", "pipelines", "explain", "reconciliations", *APRIL]
    done = subprocess.run([*command, "--workspace", small.workspace.root], capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "duckdb" in loaded
    assert not loaded & {"polars", "pandas", "dagster", "dbt", "matplotlib", "pyarrow"}
