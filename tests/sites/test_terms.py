"""Whether an MPAN is charged at the Triad or on its energy, and which of a site's MPANs pay what."""

from datetime import date

import pytest

from pipelines.core.calendar import year_end, year_start
from pipelines.rules.sites import lacks
from pipelines.rules.sites.measured import Piece
from pipelines.rules.sites.terms import SiteTerms, treatment
from pipelines.rules.sites.triad import Winter
from tests.duos import made_up
from tests.duos.made_up import mpan, site

SPECIFIC, AGGREGATED = "LV Site Specific Band 1", "Non-Domestic Aggregated or CT Band 1"
HOMES = "Domestic Aggregated or CT with Residual"


def term(tariff=SPECIFIC, year="2025/26", **values):
    days = {"financial_year": year, "first_day": year_start(year), "last_day": year_end(year)}
    whose = {"mpan": mpan(0), "site_id": "A", "user_id": "U", "gsp_group": "_C", "site_file": 1, "llfc": None}
    flags = {"is_energised": True, "is_unmetered": False, "is_band_known": True, "flow": "import", "tnuos_band": None}
    return days | whose | flags | {"tariff": tariff, "capacity_p_per_kva_day": 0, "fixed_p_per_day": 1} | values


@pytest.mark.parametrize(
    ("held", "row", "expected"),
    [
        (term(), {}, "hh"),
        (term(AGGREGATED), {}, "nhh"),
        (term(AGGREGATED), {"metering": "ct"}, "hh"),
        (term(HOMES), {"metering": "ct"}, "nhh"),
        (term(AGGREGATED), {"measurement_class": "A", "metering": "ct"}, "nhh"),
        (term(AGGREGATED), {"measurement_class": "E"}, "hh"),
        (term(year="2016/17"), {"measurement_class": "E"}, "nhh"),
        (term(year="2014/15"), {"measurement_class": "F"}, "hh"),
        (term("Unmetered Supplies"), {}, "hh"),
        (term("Unmetered Supplies"), {"measurement_class": "B"}, "nhh"),
        (term("LV Generation Aggregated", flow="export"), {"measurement_class": "F"}, "hh"),
        (term("LV Generation Aggregated", flow="export"), {"measurement_class": "A"}, "nhh"),
        (term(None), {"mic_kva": 100}, "hh"),
        (term(None), {}, None),
    ],
)
def test_the_class_decides_and_otherwise_the_tariff(held, row, expected):
    assert treatment(held, site(**row)).charged_as == expected


def test_a_ct_site_is_charged_at_the_triad_from_the_day_it_migrates():
    migrations = [{"mpan": mpan(0), "migration_date": date(2025, 12, 9)}]
    rows = SiteTerms([site(measurement_class="A")], [], migrations).rows([term(AGGREGATED)])
    assert [(str(row["last_day"]), row["charged_as"]) for row in rows] == [("2025-12-08", "nhh"), ("2026-03-31", "hh")]


def test_a_site_pays_one_residual_in_the_band_of_its_main_mpan():
    main = term(mpan=mpan(1), tnuos_band="LV1", capacity_p_per_kva_day=3, first_day=date(2025, 10, 1))
    rows = SiteTerms([site(), site(mpan=mpan(1))], [], []).rows([term(AGGREGATED, tnuos_band="LV_NoMIC_1"), main])
    assert [(row["mpan"], str(row["first_day"]), row["band"]) for row in rows] == [
        (mpan(0), "2025-04-01", "LV_NoMIC_1"),
        (mpan(0), "2025-10-01", None),
        (mpan(1), "2025-10-01", "LV1"),
    ]


@pytest.mark.parametrize(
    ("tariff", "distributor", "llfc"), [(SPECIFIC, "12", "L01"), (HOMES, "12", None), (SPECIFIC, "27", None)]
)
def test_an_llfc_that_is_not_stated_is_the_only_one_of_its_own_distributors_tariff(tariff, distributor, llfc):
    tariffs = [row | {"file_order": 1} for row in made_up.tariff_rows(distributor)]
    assert [row["llfc"] for row in SiteTerms([site()], tariffs, []).rows([term(tariff)])] == [llfc]


@pytest.mark.parametrize(
    ("held", "exempt", "pays"),
    [
        (term("LV Site Specific No Residual"), False, True),
        (term("LV Site Specific No Residual"), True, False),
        (term("LV Site Specific No Residual", "2022/23"), True, True),
        (term(tnuos_band="LV1"), True, True),
        (term("Domestic Aggregated (Related MPAN)"), True, True),
        (term(flow="export", year="2020/21"), False, True),
        (term(flow="export", year="2021/22"), False, False),
    ],
)
def test_who_pays_bsuos(held, exempt, pays):
    [row] = SiteTerms([site(effective_from=date(2020, 4, 1))], [], [], exempt).rows([held])
    assert row["pays_bsuos"] is pays


@pytest.mark.parametrize(("as_of", "count"), [(date(2025, 12, 1), 0), (date(2026, 1, 1), 1)])
def test_the_triad_is_no_gap_before_one_could_be_found(as_of, count):
    waiting = [Piece(term(mpan=mpan(number)), "hh_demand", date(2026, 2, 28), (lacks.NO_TRIAD,)) for number in (1, 2)]
    assert len(list(lacks.gaps(waiting, as_of))) == count


@pytest.mark.parametrize(("flow", "named"), [("export", "embedded export tariff"), ("import", "HH tariff")])
def test_a_missing_tariff_is_named(flow, named):
    waiting = Winter("2025/26", [], {}, True).pieces([term(flow=flow, charged_as="hh", demand_zone=12)], [])
    assert any(f"supply the {named} (" in gap and "zone 12" in gap for _, gap in lacks.gaps(waiting, date(2026, 5, 1)))
