"""A supplier's pass-through lines against the sites of `estate`."""

import csv
import io

import pytest

from tests.duos.made_up import mpan

HEADER = "financial_year,month,site_id,user_id,component,amount_gbp\n"


@pytest.fixture
def faults(estate, cli):
    def run(lines, status=1):
        said = cli(estate, "check", estate.file(HEADER + lines.strip()), "--format", "csv", status=status).stdout
        return [(row["status"], row["component"], row["cause"]) for row in csv.DictReader(io.StringIO(said))]

    return run


def test_right_lines_agree_by_year_or_by_month_however_they_are_named(faults):
    lines = f"""
        2025/26,,WORKS,ACME,TNUoS Triad charge,4536.00
        2025/26,,{mpan(2)},,Embedded export,-36.00
        2025/26,,WORKS,,TDR pass-through,1460.00
        ,2026-03,JOINER,,Triad,144.00
        ,2025-12,JOINER,ACME,residual,124.00
        ,2025-12,JOINER,,BSUoS,248.31
        ,2025-06,LAMPS,,Unmetered,237.60
        2025/26,,MOVER,BETA,hh_demand,72.00
        2025/26,,MOVER,ACME,hh_demand,72.00
    """
    assert faults(lines, status=0) == []


def test_instalments_of_a_triad_charge_are_added_up(faults):
    assert faults(",2026-02,JOINER,,Triad,100\n,2026-03,JOINER,,Triad,44", status=0) == []


def test_each_usual_mistake_is_named(faults):
    mistakes = {
        "2025/26,,JOINER,,Triad,120.00": "There is no loss adjustment",
        ",2025-12,JOINER,,BSUoS,223.20": "There is no loss adjustment",
        ",2026-01,JOINER,,BSUoS,165.54": "Another period's BSUoS tariff was used: the one from 1 Apr 2025",
        ",2025-12,JOINER,,residual,310.00": "The wrong band was used: LV3 in place of LV1",
        ",2026-01,JOINER,,residual,96.10": "Last year's tariff (2024/25) was used",
        "2025/26,,QUARRY,,Triad,6400.00": "Another zone's tariff was used: zone 13 in place of zone 12",
        "2025/26,,CLASS,,Triad,46.67": "Last year's tariff (2024/25) was used, and there is no loss adjustment",
        "2025/26,,WORKS,,Triad,7128.00": "The highest Triad half hour was used",
        "2025/26,,WORKS,,Triad export,36.00": "The sign is reversed",
        "2025/26,,MOVER,,Triad,72.00": "A half hour's kWh were taken as kW",
        ",2026-04,WORKS,,Triad,4536.00": "It is our amount for 2025/26",
        "2025/26,,HOLES,,BSUoS,248.31": "our other months wait on a gap",
        "2025/26,,STORE,,residual,120.00": "We have no such charge for the site",
    }
    causes = [cause for status, _, cause in faults("\n".join(mistakes)) if status != "missing"]
    assert [words in cause for words, cause in zip(mistakes.values(), causes, strict=True)] == [True] * 13, causes


def test_a_line_is_missing_only_beside_another_of_its_kind(faults):
    assert faults("2025/26,,WORKS,,Triad,4536") == [("missing", "embedded_export", "")]


def test_a_repeated_line_is_a_duplicate(faults):
    assert [status for status, *_ in faults(",2025-12,JOINER,,residual,124\n" * 2)] == ["duplicate"]


def test_a_line_that_waits_on_a_gap_names_it(faults):
    found = faults("2025/26,,HOLES,,Triad,100\n,2025-11,HOLES,,red,10\n,2025-11,HOLES,,super_red,10")
    triad, red, other = (cause for status, _, cause in found if status == "unknown")
    assert triad.startswith(f"Ours waits on a gap: half hours are missing for MPAN {mpan(7)}")
    assert "Half hours are missing" in red and mpan(7) in red
    assert other.startswith("We have no such component")


def test_a_site_that_exports_too_is_compared_with_each_flows_own_figures(estate, cli):
    """June has 126 red half hours: 10 kWh in at 7.001p, and 5 kWh out at -8.683p. Export pays 6p a day."""
    lines = f"""month,site_id,mpan,component,amount_gbp,Quantity,Rate
        2025-06,WORKS,{mpan(1)},red,88.21,1260,7.001
        2025-06,WORKS,,fixed,1.80,30,6.00
        2025-07,WORKS,{mpan(1)},red,1,,8.683
        2025-08,WORKS,,red,1,,1.773"""
    said = cli(estate, "check", estate.file(lines), "--format", "csv", status=1).stdout
    wrong = [(row["line"], float(row["ours"]), row["unit"]) for row in csv.DictReader(io.StringIO(said)) if row["unit"]]
    assert wrong == [("4", 7.001, "p/kWh"), ("5", 7.001, "p/kWh")]
