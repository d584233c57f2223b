"""Each site's transmission charges, against sums done by hand on the figures in `estate`."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest

from pipelines.report.steps import OPERATIONS, read_steps
from pipelines.workspace.query import connect
from tests.duos import made_up
from tests.duos.made_up import mpan
from tests.harness import Harness
from tests.sites.estate import d0265, readings

D = Decimal
# Summer has 183 days of 48 half hours. So has the rest of the year's 182, and 720 of those have the higher factor.
SUMMER, LATER = 183 * 48 * D("1.1"), 182 * 48 * D("1.1") + 120 * 6 * D("0.1")


def day(count, winter=True):
    """The sum of the factors over so many days."""
    return count * (48 * D("1.1") + winter * 6 * D("0.1"))


def charges(harness, site, **where):
    rows = harness.table("site_transmission_charges", site_id=site, **where)
    return {row["component"]: (row["quantity"], row["amount_gbp"]) for row in rows}


def pounds(amount):
    return D(amount).quantize(D("0.01"), ROUND_HALF_UP)


def test_a_half_hourly_site_with_an_export_mpan(estate):
    extra = (90 + 190 + 320) * D("1.2")
    assert charges(estate, "WORKS") == {
        "hh_demand": (504, 4536),  # 2 × 210 kWh × 1.2, at the mean of £6 and £12
        "embedded_export": (-12, -36),
        "residual": (365, 1460),
        "bsuos": ((10 * (SUMMER + LATER) + extra) / 1000, pounds((100 * SUMMER + 150 * LATER + 15 * extra) / 1000)),
    }
    assert {row["status"] for row in estate.table("site_transmission_charges")} == {"complete"}


def test_class_g_pays_for_its_evenings_at_each_months_own_tariff(estate):
    summer, later = 2 * 183 * 6 * D("1.1"), 2 * 6 * (62 * D("1.1") + 120 * D("1.2"))
    found = charges(estate, "SHOP")
    assert found.keys() == {"nhh_energy", "residual", "bsuos"}
    assert found["nhh_energy"] == (summer + later, pounds((summer + 2 * later) / 100))
    assert found["residual"] == (365, D("54.75"))


def test_a_triad_half_hour_before_a_site_joins_counts_as_nothing(estate):
    found = charges(estate, "JOINER")
    assert (found["hh_demand"], found["residual"]) == ((16, 144), (121, 484))


def test_a_site_that_is_de_energised_and_returns_in_another_band_with_another_supplier(estate):
    assert charges(estate, "MOVER") == {
        "hh_demand": (16, 144),
        "residual": (61, 30 * 4 + 21 * 7 + 10 * 8),
        "bsuos": (day(61) / 100, pounds(day(61) * D("0.15"))),
    }
    assert {row["user_id"] for row in estate.table("site_transmission_charges", site_id="MOVER")} == {None}
    shares = estate.table("site_transmission_months", site_id="MOVER", component="hh_demand")
    assert sorted((row["month"], row["user_id"], row["amount_gbp"]) for row in shares) == [
        ("2025-11", "ACME", 72),
        ("2026-01", "BETA", 72),
    ]


def test_a_site_that_changes_class_pays_each_charge_for_its_own_days(estate):
    found = charges(estate, "CLASS")
    assert (found["nhh_energy"], found["hh_demand"]) == ((61 * 72, D("87.84")), (8, 72))
    assert found["residual"] == (92, D("9.15") + 124)


def test_unmetered_no_residual_and_ehv_sites(estate):
    assert charges(estate, "LAMPS")["residual"] == (15_840, D("237.60"))
    assert charges(estate, "STORE").keys() == {"bsuos"}
    assert charges(estate, "QUARRY") == {
        "hh_demand": (800, 7200),
        "residual": (30, 4800),
        "bsuos": (day(30), day(30) * 15),
    }


def test_a_reissued_file_replaces_only_the_days_that_it_gives(estate):
    assert charges(estate, "STORE")["bsuos"][0] == (day(29, winter=False) + 48 * D("1.35")) / 100


def test_typed_factors_go_by_the_clock_and_the_later_start_wins(estate):
    """October has 1,490 half hours, as 01:00 to 02:00 comes twice on the 26th. Ten weekdays are from the 20th on."""
    factors = 64 * D("1.02") + 60 * D("1.08") + (1490 - 124) * D("1.05")
    assert charges(estate, "TYPED")["bsuos"][0] == factors / 100
    applied = {
        str(r["settlement_date"]): r["loss_factors"].split() for r in estate.table("applied_loss_factors", llfc="S01")
    }
    assert applied["2025-10-26"][:7] == ["1.05", "1.05", "1.02", "1.02", "1.02", "1.02", "1.05"]
    assert applied["2026-03-29"] == ["1.05"] * 46


def test_until_2018_export_is_netted_and_there_is_no_residual(estate):
    kwh = 31 * 48 * (11 - D("4.2"))
    found = charges(estate, "NET")
    assert found == {"hh_demand": (D("4.533333333"), D("226.67")), "bsuos": (kwh / 1000, pounds(kwh * 3 / 1000))}


def test_half_hourly_bsuos_prices_are_the_latest_runs_and_are_capped_from_their_day(estate):
    assert charges(estate, "CAPPED") == {"bsuos": (D("1.056"), pounds(D("0.011") * (94 * 5 + 50 + 20)))}
    [gap] = estate.gaps(result="site_transmission_charges", financial_year="2021/22")
    assert "(hh_demand) are missing: the Triad is not known" in gap


def test_what_is_missing_is_a_gap_and_holds_up_only_what_needs_it(estate):
    assert charges(estate, "HOLES").keys() == charges(estate, "UNLISTED").keys() == {"residual"}
    assert charges(estate, "ESTATE") == {}  # London's factors for its LLFC are another distributor's
    months = estate.table("site_transmission_months", site_id="HOLES", component="bsuos")
    assert sorted((row["month"], row["amount_gbp"]) for row in months) == [("2025-11", None), ("2025-12", D("248.31"))]
    gaps = sorted(estate.gaps(result="site_transmission_charges", financial_year="2025/26"))
    expected = (
        "(bsuos) are missing in 2025-06: supply distributor 12's line loss factors for LLFC L03,",
        "(bsuos) are missing in 2025-06: supply distributor 27's line loss factors for LLFC L01,",
        f"(bsuos, hh_demand) are missing in 2025-11: half hours are missing for MPAN {mpan(7)}:",
        f"(residual) are missing in 2025-06: the residual band of MPAN {mpan(15, 27)} cannot be told",
    )
    assert [words in gap for words, gap in zip(expected, gaps, strict=True)] == [True] * 4, gaps


def test_duos_is_not_adjusted_for_losses_and_nothing_else_is_billed_to_a_site(estate):
    [red] = estate.table("duos_charges", site_id="JOINER", month="2025-12", component="red")
    assert red["quantity"] == 23 * 6 * 10
    assert estate.sql("from ledger where item = 'JOINER' and not starts_with(kind, 'duos')") == []


@pytest.mark.parametrize("table", ["site_transmission_charges", "site_transmission_months"])
def test_every_step_of_the_workings_follows_from_its_parts(estate, table):
    rows = estate.sql(f"from {table} where amount_gbp is not null")
    with connect(estate.workspace, [table]) as db:
        trees = read_steps(estate.workspace, db, [row["workings"] for row in rows])
    assert [tree.exact for tree in trees] == [row["amount_gbp"] for row in rows]
    for step in (step for tree in trees for step in tree.walk() if step.parts):
        slack = Fraction(1, 200) if step.about.get("rounding") else Fraction(1, 10**6)
        assert abs(OPERATIONS[step.operation]([part.exact for part in step.parts]) - step.exact) <= slack, step.label


def test_explain_goes_down_to_the_files(estate, cli):
    words = cli(estate, "explain", "site_transmission_charges", "--site", mpan(4), "--component", "hh_demand").stdout
    for expected in ("Period 35 of 2025-11-20 (notified) = 0 kW", "distributor 12's LLFC L01 = 1.2", "from losses.ptf"):
        assert expected in words


def test_a_year_in_progress_as_its_inputs_arrive(tmp_path):
    harness = Harness(tmp_path)
    sites = [
        {"mpan": mpan(number), "gsp_group": "_C", "effective_from": "2025-12-01", "llfc": "L01", "mic_kva": 90}
        for number in range(1, 4)
    ]
    given = [made_up.save_workbook(tmp_path / "schedule.xlsx", made_up.sheets()), sites]
    given += [readings(number, 10, "2025-12-01", "2026-01-19") for number in (1, 2)]
    given += [readings(3, 10, "2025-12-01", "2026-01-19", "export_kwh")]
    given += ["effective_from,demand_zone,hh_gbp_per_kw\n2025-04-01,12,6"]
    harness.run(*given, as_of="2026-01-20")
    gaps = harness.gaps(result="site_transmission_charges")
    assert [gap.split(": ")[1] for gap in gaps] == ["the Triad is not known"]

    peaks = "settlement_date,settlement_period,run_type,peak_demand_mw\n" + "\n".join(
        f"{when},35,II,45000" for when in ("2025-11-20", "2025-12-10", "2026-01-05")
    )
    typed = "distributor_id,llfc,effective_from,times,loss_factor\n12,L01,2025-04-01,17:00-17:30,1.25"
    bsuos = "effective_from,effective_to,bsuos_tariff_gbp_per_mwh\n2025-10-01,2026-03-31,10"
    harness.run(peaks, harness.file(d0265(["L01"]), "losses.ptf"), typed, bsuos, as_of="2026-01-20")
    rows = harness.table("site_transmission_charges", site_id=mpan(1))
    assert {row["component"]: (row["status"], row["amount_gbp"]) for row in rows} == {
        "hh_demand": ("indicative", 100),  # two half hours of 25 kW, and one before it joined
        "bsuos": ("so_far", pounds((day(31) + 31 * D("0.05")) / 10)),
    }
    exported, residual = sorted(harness.gaps(result="site_transmission_charges"))
    assert f"MPAN {mpan(3)} is for import, so its export at the Triad is not paid for" in exported
    assert "supply residual_tariffs for LV1" in residual
    [warning] = harness.table("warnings", table_name="line_loss_factors")
    assert "in place of different ones in a D0265 file" in warning["warning"]
