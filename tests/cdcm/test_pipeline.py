"""The area of `areas.small`, from its files to a site's bill, its explanation, `check` and `what-if`."""

import csv
import io
import json
from datetime import date
from decimal import Decimal

import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.cli.what_if_distribution import for_people, notes
from pipelines.core.errors import UserError
from pipelines.report.what_if import Answer
from pipelines.report.what_if_distribution import Changes, bill_calculated, changed_inputs
from pipelines.rules.cdcm.billing import Calculated
from pipelines.rules.cdcm.choice import chosen_areas
from pipelines.rules.duos.terms import Terms
from pipelines.workspace.settings import read_settings
from schemas import catalogue
from schemas.duos_values import check_digit
from schemas.settings import DEFAULTS, Settings
from tests.cdcm.areas import HOMES, WORKS, named, small, small_discounts
from tests.compiled_dbt import compiled_once
from tests.harness import Harness

MPAN = f"120000000001{check_digit('120000000001')}"
REVENUE = """
    financial_year,gsp_group,line,term,value
    2022/23,_C,A1,PU,"£16,000,000"
    2022/23,_C,A4,RPIF,1.25
    2022/23,_C,b7,SLR,912500
    2022/23,_C,C7,,1000000
    2022/23,_C,C7,,1950000
    2022/23,_L,A1,PU,16000000
"""
PUBLISHED = f"""
    gsp_group,distributor_id,effective_from,tariff,llfcs,red_p_per_kwh,amber_p_per_kwh,green_p_per_kwh,\
fixed_p_per_day,capacity_p_per_kva_day,exceeded_capacity_p_per_kva_day
    _C,12,2022-04-01,{WORKS},H01,2,0.5,0.1,9000,5,7
"""
TIME_BANDS = """
    gsp_group,distributor_id,supply,days,effective_from,red_times,amber_times,green_times
    _C,12,metered,weekdays,2022-04-01,16:00-19:00,,19:00-16:00
    _C,12,metered,weekends,2022-04-01,,,00:00-24:00
"""


@pytest.fixture(scope="module")
def works(tmp_path_factory):
    """An HV site of 400 kVA takes 100 kWh in each half hour of November 2022, whose 22 weekdays have 6 red ones."""
    harness = Harness(tmp_path_factory.mktemp("cdcm"))
    harness.workspace.settings_file.write_text('[cdcm]\nuse_calculated = ["2022/23 _C"]\n')
    tables = named(small(targets=[])) | {
        f"discount_{name}": rows for name, rows in named(small_discounts(), "cdcm_discount_").items()
    }
    readings = [
        {"mpan": MPAN, "settlement_date": f"2022-11-{day:02}", "settlement_period": period, "import_kwh": 100}
        for day in range(1, 31)
        for period in range(1, 49)
    ]
    site = f"""
        mpan,gsp_group,effective_from,effective_to,llfc,mic_kva,site_id
        {MPAN},_C,2022-11-01,2022-11-30,H01,400,WORKS
    """
    files = [harness.file(rows, f"{name}.csv") for name, rows in tables.items() if rows]
    return harness.run(*files, REVENUE, PUBLISHED, TIME_BANDS, site, readings, as_of="2022-12-15")


def cli(harness, *arguments, status=0):
    with compiled_once():
        words = [*map(str, arguments), "--workspace", str(harness.workspace.root)]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_one_area_is_set_from_its_files_while_another_lacks_inputs(works):
    [row] = works.table("cdcm_schedule", boundary="direct", tariff=HOMES)
    assert [row[name] for name in ("red_p_per_kwh", "fixed_p_per_day")] == [Decimal("4.566"), Decimal("10.97")]
    assert row["capacity_p_per_kva_day"] is None
    assert works.table("cdcm_schedule", boundary="0000", tariff=HOMES)[0]["red_p_per_kwh"] == Decimal("0.457")
    [gap] = works.gaps(result="cdcm_schedule")
    assert gap.startswith("No tariffs are set for _L: supply cdcm_input_parameters, cdcm_input_network_levels")


def test_the_site_is_found_by_its_published_llfc_and_billed_at_the_calculated_rates(works):
    """13,200 kWh at 1.142p, 30 days at 10,136.99p, and 12,000 kVA days at 6.85p."""
    charges = {row["component"]: str(row["amount_gbp"]) for row in works.table("duos_charges") if row["amount_gbp"]}
    assert charges == {"red": "150.74", "fixed": "3041.10", "capacity": "822.00"}
    assert "calculated rates of cdcm_schedule" in cli(works, "explain", "ledger", "--component", "red").stdout
    assert works.table("schedule_tariffs")[0]["red_p_per_kwh"] == 2


def test_explain_follows_a_rate_back_to_its_files(works):
    wanted = ("--where", f"tariff={WORKS}", "--where", "boundary=direct")
    text = cli(works, "explain", "cdcm_schedule", *wanted).stdout
    for line in ("Capacity charge = 6.85 p/kVA/day", "Contribution of HV users = 0.5", "from contributions.csv"):
        assert line in text
    [found] = json.loads(cli(works, "explain", "cdcm_figures", "--where", "figure=residual", "--json").stdout)
    assert Decimal(found["workings"]["value"]) == 7_300_000
    assert "volumes.csv" in {file["name"] for file in found["source_files"]}


def test_check_finds_that_the_published_tariff_was_used(works):
    invoice = works.file("site_id,month,component,amount_gbp\nWORKS,2022-11,red,264.00\nWORKS,2022-11,fixed,2700.00")
    found = csv.DictReader(io.StringIO(cli(works, "check", invoice, "--format", "csv", status=1).stdout))
    causes = [row["cause"] for row in found if row["line"]]
    assert [cause.startswith("The published tariff was used") for cause in causes] == [True, True]


@pytest.mark.slow
def test_what_if_takes_a_change_in_revenue_through_to_the_site(works):
    """Half of another £2,386,250 falls on the 100 works: 3,268.84p a day each."""
    result = cli(works, "what-if", "--revenue-change", "10", "--view", "all-along")
    words = " ".join(result.stdout.split())
    assert "2022/23 SITES WORKS duos 4,013.84 4,994.49 980.65" in words
    assert f"_C {HOMES} 1.31" in words


def test_the_changes_that_what_if_makes_are_files_of_inputs(works, tmp_path):
    paths, areas = changed_inputs(works.workspace, Changes(Decimal(-20), Decimal(50), -7), "2022/23", tmp_path)
    [target], [homes, *_], [move] = (list(csv.DictReader(io.StringIO(path.read_text()))) for path in paths)
    assert areas == ["2022/23 _C"]
    assert (Decimal(target["target_revenue_gbp"]), target["last_resort_gbp"]) == (19_090_000, "")
    assert (Decimal(homes["red_mwh"]), Decimal(homes["mpans"])) == (262_800, 250_000)
    assert (move["from_tariff"], move["mpans"]) == ("LV Site Specific Band 1", "7")
    assert "No tariffs are calculated for _L" in cli(works, "what-if", "--ct-move", 5, "--area", "_L", status=1).output


def test_a_copys_other_settings_survive_its_switch_to_calculated_tariffs(harness):
    own = '[duos]\nmic_headroom_pct = 2.5\ncount_sites = false\n[files.headings]\n"Our £" = ["amount_gbp"]\n'
    harness.workspace.settings_file.write_text(own, "utf-8")
    before = read_settings(harness.workspace).given
    bill_calculated(harness.workspace, ["2022/23 _C"])
    assert read_settings(harness.workspace).given == before | {"cdcm.use_calculated": ["2022/23 _C"]}


def test_what_if_says_which_tariffs_the_bills_are_on():
    rate = {"financial_year": "2022/23", "gsp_group": "_C", "boundary": "direct", "tariff": HOMES}
    found = Answer("ahead", date.max, [], [], rates=[rate | {"component": "fixed_p_per_day", "difference": Decimal(2)}])
    assert " ".join(list(for_people(found))[1].split()).endswith(f"2022/23 _C {HOMES} 2")
    assert "its bills use published ones" in next(notes(found, [], DEFAULTS))
    assert "both sides bill 2022/23 _C on calculated tariffs" in next(notes(found, ["2022/23 _C"], DEFAULTS))
    assert list(notes(found, ["2022/23 _C"], Settings({"cdcm.use_calculated": ["2022/23"]}))) == []


@pytest.mark.parametrize("entry", ["2022", "2022/23 _Z", "", 2022])
def test_a_setting_that_names_no_year_or_area_is_refused(entry):
    with pytest.raises(UserError, match="Write a year as"):
        chosen_areas(Settings({"cdcm.use_calculated": [entry]}))


def fact(table, **values):
    known = {"known_from": date.min, "known_to": date.max, "file_number": 1, "file_order": 1, "line": 2}
    place = {"gsp_group": "_C", "distributor_id": "12", "effective_from": date(2022, 4, 1)}
    return dict.fromkeys(catalogue.inputs()[table].names) | known | place | values


def term_of(site, published=(), chosen=True, bands=True, areas=(("2022/23", "_C"),)):
    """The calculated red rate is 3p, and a published one 2p."""
    rates = dict.fromkeys(catalogue.results()["cdcm_chosen"].names) | {"red_p_per_kwh": 3, "file_number": 9}
    calculated = [rates | {"financial_year": "2022/23", "gsp_group": "_C", "boundary": "direct", "tariff": WORKS}]
    days = ("weekdays", "weekends") * bands
    tables = {
        "tariffs": [fact("duos_tariffs", tariff=name, llfcs="H01", red_p_per_kwh=2) for name in published],
        "time_bands": [fact("duos_time_bands", supply="metered", days=own, green_times="00:00-24:00") for own in days],
    }
    sites = [fact("sites", mpan=MPAN, mic_kva=400, **site)]
    terms = Terms(sites, tables, {}, date(2023, 4, 1), "SITES", Calculated(areas, calculated * chosen))
    [(term, *_)] = terms.through("2022/23")
    return term


@pytest.mark.parametrize(
    ("site", "others", "red"),
    [
        ({"tariff": WORKS}, {}, 3),
        ({"llfc": "H01", "measurement_class": "C", "voltage": "HV"}, {}, 3),
        ({"llfc": "H01"}, {"published": [WORKS]}, 3),
        ({"llfc": "H01"}, {"published": [WORKS], "chosen": False, "areas": ()}, 2),
        ({"llfc": "H01"}, {"published": ["A tariff of its own"]}, 2),
    ],
)
def test_a_calculated_tariff_is_found_by_name_class_or_published_llfc(site, others, red):
    term = term_of(site, **others)
    assert (term.problem, term.row["red_p_per_kwh"], term.row["is_calculated"]) == (None, red, red == 3)


@pytest.mark.parametrize(
    ("site", "others", "cause"),
    [
        ({"llfc": "H01"}, {}, "calculated tariffs have no LLFCs"),
        ({"tariff": WORKS}, {"bands": False}, "supply duos_time_bands"),
        ({"llfc": "H01"}, {"published": [WORKS], "chosen": False}, "none are set for _C in 2022/23"),
        ({"llfc": "H01"}, {"published": ["HV Site Specific Band 2"]}, "has no HV Site Specific Band 2"),
    ],
)
def test_a_site_that_cannot_have_its_calculated_tariff_is_not_billed_on_another(site, others, cause):
    term = term_of(site, **others)
    assert term.row["tariff"] is None and cause in term.problem
