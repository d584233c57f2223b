"""Every dbt test fails when it should: data tests on broken rows, and unit tests on a broken model."""

import shutil
from datetime import date

import pytest

from pipelines.assets import load_graph
from pipelines.engine import dbt_project
from pipelines.engine.build import open_build
from tests.demand.reference import Market
from tests.harness import Harness
from tests.market import save

BROKEN_DATA = {
    "triad_legs_are_ten_clear_days_apart": """
        insert into int_triad_search (financial_year, settlement_date)
        values ('2021/22', '2021-12-01'), ('2021/22', '2021-12-11')""",
    "each_instalment_is_its_share_of_what_is_left": """
        update monthly_charges set amount_gbp = amount_gbp + if(month = '2021-12', 1, -1)
        where month in ('2021-12', '2022-01')""",
    "no_run_is_overdue": "update coverage set is_overdue = true where settlement_date = '2021-12-01'",
    "a_unit_has_one_lead_party_a_day": "insert into int_registered_days from int_registered_days limit 1",
    "a_component_is_charged_once_an_occasion": "insert into int_actual_charges from int_actual_charges limit 1",
    "a_statements_months_add_up_to_its_annual_charge": """
        update int_statement_months set actual_gbp = actual_gbp - 0.01 where month = '2022-03'""",
    "station_charges_capacity_is_within_tec": """
        insert into station_charges (chargeable_capacity_kw, tec_kw) values (101, 100)""",
    "int_duos_usage_counts_no_half_hour_twice": "insert into int_duos_usage (held, due) values (49, 48)",
    "duos_lines_add_up_to_the_charges": """
        insert into duos_charges (financial_year, month, site_id, user_id, component, amount_gbp)
        values ('2021/22', '2021-04', 'A', 'U', 'red', 1)""",
}
# The model or macro, and a plausible mistake in it.
BROKEN_MODELS = {
    "triad_takes_the_highest_still_allowed": ("int_triad_search", "<= candidates.triad", "< candidates.triad"),
    "classes_count_only_where_they_add_up_to_the_unsplit_volume": ("int_split_days", "}}) <= abs(", "}}) < abs("),
    "a_whole_market_may_be_one_percent_from_its_group_take": ("group_take_warnings", "error_mwh >", "error_mwh >="),
    "a_forecast_is_the_lead_partys_on_the_day_received": ("int_user_forecasts", "from <= versions", "from < versions"),
    "the_tenth_is_in_time_for_a_first_forecast_alone": ("int_unit_forecasts", "'owned.is_first'", "'true'"),
    "only_a_positive_forecast_is_charged": ("price_forecasts", "(tested_quantity > 0)", "(tested_quantity >= 0)"),
    "nhh_energy_is_that_from_four_to_seven_by_the_clock": ("int_unit_days", "days.period_shift, 0) as l", "0, 0) as l"),
    "class_e_is_charged_as_nhh_only_until_march_2017": ("measurement_class", "coalesce(contains", "coalesce(suffix"),
    "the_triad_season_is_november_to_february": ("int_daily_peaks", "(11, 12, 1, 2)", "(11, 12, 1, 2, 3)"),
    "a_triad_notice_counts_once_it_has_three_half_hours": ("int_triads", "having count(*) = 3", "having count(*) > 1"),
    "a_demand_tariff_is_never_below_zero": ("stg_demand_tariffs", "nhh_p_per_kwh), 0)", "nhh_p_per_kwh), -1)"),
    "a_day_is_overdue_only_from_sf_and_below_the_run_that_is_due": ("coverage", "< days.due", "<= days.due"),
    "statements_fall_on_30_april_and_30_june_unless_the_data_is_later": ("int_statement_dates", "6, 30)", "6, 29)"),
    "the_ex_post_adjustment_is_not_priced_before_30_june": ("int_ex_post_dates", "6, 30)", "6, 29)"),
    "the_system_is_compared_at_period_35_of_weekdays": ("int_company_system_days", "<= 5", "<= 6"),
    "an_increase_is_sampled_on_business_days_at_five_and_from_four_to_seven": ("int_peak_demands", "= 35", "= 34"),
    "a_load_factor_looks_back_over_five_years": ("int_station_history", "alf_years - 1", "alf_years"),
    "export_and_the_residual_are_components_only_in_their_years": (
        "int_user_components",
        "'supplier' and years.has_banded_residual",
        "'supplier'",
    ),
    "a_unit_is_new_to_its_buyer_and_given_up_the_day_after_its_last": (
        "int_company_units",
        "holdings.joined > holdings",
        "holdings.joined - 1 > holdings",
    ),
    "loss_factors_and_the_nhh_window_follow_the_clock": ("site_transmission", "> 3 +", ">= 3 +"),
    "a_sites_bsuos_price_is_the_kind_then_in_force_and_is_capped": ("int_site_bsuos_days", "> rules.c", ">= rules.c"),
    "a_determined_triad_never_moves": ("determined_triads", "financial_year not in", "financial_year in"),
    "interest_runs_from_each_due_date_at_the_rate_of_each_day": (
        "interest",
        "asked.statement_date >= rates.effective_from",
        "asked.last_excluded >= rates.effective_from",
    ),
    "statements_are_numbered_after_those_issued": (
        "reconciliations",
        "actual_gbp - amount_gbp",
        "actual_gbp + amount_gbp",
    ),
    "a_statement_is_issued_once_its_date_has_come_and_restated_only_if_its_charge_moves": (
        "int_statements",
        "statement_date <= context.as_of",
        "statement_date < context.as_of",
    ),
    "a_bsuos_price_is_held_to_its_days_cap": ("int_bsuos_prices", "> rules.cap", ">= rules.cap"),
    "a_loss_multiplier_is_odd_outside_a_fifth_of_one": ("int_final_demand_losses", "between 0.8", "between 0.7"),
    "one_positive_half_hour_of_final_demand_has_the_wrong_sign": ("int_unit_final_demand", "mwh > 0", "mwh >= 0"),
    "a_manifest_error_is_material_from_50p_or_above_250000": ("manifest_errors", ">= years", "> years"),
    "winter_peaks_are_ten_clear_days_apart_and_capped_at_tec": ("int_station_actuals", "> years.t", ">= years.t"),
    "export_at_the_capacity_is_not_above_it": ("excess_exports", "export_mw > ", "export_mw >= "),
    "station_charges_show_the_last_reconciliation": ("station_charges", "known_date desc", "known_date asc"),
    "duos_charges_are_the_latest_that_can_be_priced": ("duos_charges", "is_latest and ", ""),
    "mpans_with_one_llfc_and_supplier_pay_one_fixed_charge": ("int_duos_parts", "tariff, llfc order", "tariff order"),
    "reactive_power_is_charged_above_its_allowance_in_each_half_hour": ("duos", " * active, 0))", " * active, -99))"),
    "the_months_worst_excess_over_capacity_is_charged_for_every_day": ("int_duos_pieces", "flow, 0))", "flow, -99))"),
}
KEYED = sorted(path.stem for path in (dbt_project.DBT_FOLDER / "models" / "marts").rglob("*.sql"))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """Each test's outcome on a sound build, and again after everything has been broken."""
    harness, market = Harness(tmp_path_factory.mktemp("checks")), Market.random(seed=4, users=1)
    harness.take(save(harness, "rf.csv", market.volumes("RF")), *market.tables().values(), as_of="2023-09-01")
    project = shutil.copytree(dbt_project.DBT_FOLDER, harness.folder / "dbt_project")
    for model, right, wrong in BROKEN_MODELS.values():
        [path] = project.rglob(f"{model}.sql")
        assert right in path.read_text()
        path.write_text(path.read_text().replace(right, wrong))
    graph = load_graph(harness.workspace)
    with (
        open_build(graph, harness.workspace, ["2021/22"], date(2023, 9, 1)) as build,
        pytest.MonkeyPatch.context() as patch,
    ):
        for step in graph.in_order:
            if step.kind == "dbt":
                build.run(step)
        for statement in BROKEN_DATA.values():
            build.db.execute(statement)
        for mart in KEYED:  # a row of nulls has no key, nor any of the values that a gap needs
            build.db.execute(f"insert into {mart} default values")
        patch.setattr(dbt_project, "DBT_FOLDER", project)
        broken = dbt_project.invoke(["test"], harness.folder / "target", build.database, None).result
    sound = {check.name: check.passed for check in build.checks if check.name != "schema"}
    return sound, {result.node.name: str(result.status) for result in broken}


def test_every_dbt_test_is_broken_here_and_passes_on_sound_data(outcomes):
    assert outcomes[0] == dict.fromkeys([*BROKEN_DATA, *BROKEN_MODELS], True)


@pytest.mark.parametrize("mart", KEYED)
def test_each_mart_has_a_key_test_that_fails(outcomes, mart):
    prefixes = (f"{mart}_has_its_key", f"not_null_{mart}_")
    assert {status for name, status in outcomes[1].items() if name.startswith(prefixes)} == {"fail"}


@pytest.mark.parametrize("name", [*BROKEN_DATA, *BROKEN_MODELS])
def test_it_fails(outcomes, name):
    assert outcomes[1][name] == ("warn" if name == "no_run_is_overdue" else "fail")
