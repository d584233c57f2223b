from datetime import date

import pytest

from pipelines.core.calendar import financial_year
from pipelines.rules.duos.assignment import Protection, assign, majority_boundary
from pipelines.rules.duos.schedules import Schedules, Unknown
from pipelines.rules.duos.site_counts import count_sites
from pipelines.rules.duos.terms import Terms
from tests.duos.made_up import mpan, schedule, site, tariff_rows

DAY = date(2025, 6, 1)
DOMESTIC = "Domestic Aggregated or CT with Residual"
KNOWN = {"known_from": date.min, "known_to": date.max, "file_number": 1}


def assigned(day=DAY, **values):
    return assign(site(**values), schedule(), day)


@pytest.mark.parametrize(
    ("kind", "values", "tariff"),
    [
        ("A", {"domestic": True, "metering": "ct"}, DOMESTIC),
        ("F", {}, DOMESTIC),
        ("F", {"related_mpan": True}, "Domestic Aggregated (Related MPAN)"),
        ("A", {"domestic": False, "annual_kwh": 3571}, "Non-Domestic Aggregated or CT Band 1"),
        ("G", {"annual_kwh": 3572}, "Non-Domestic Aggregated or CT Band 2"),
        ("G", {"residual_band": "0"}, "Non-Domestic Aggregated or CT No Residual"),
        ("G", {"related_mpan": True}, "Non-Domestic Aggregated (related MPAN)"),
        ("C", {"voltage": "LV", "mic_kva": 80}, "LV Site Specific Band 1"),
        ("E", {"voltage": "LV", "mic_kva": 232}, "LV Site Specific Band 4"),
        ("C", {"voltage": "LV", "mic_kva": 232, "residual_band": "2"}, "LV Site Specific Band 2"),
        ("C", {"voltage": "LV Sub", "mic_kva": 50}, "LV Sub Site Specific Band 1"),
        ("C", {"voltage": "HV", "mic_kva": 423}, "HV Site Specific Band 2"),
        ("D", {}, "Unmetered Supplies"),
        ("F", {"export_mpan": True}, "LV Generation Aggregated"),
        ("C", {"export_mpan": True, "voltage": "LV"}, "LV Generation Site Specific"),
        ("F", {"ldno_boundary": "HV"}, f"LDNO HV: {DOMESTIC}"),
        ("F", {"llfc": "581"}, "LV Generation Aggregated"),
        (None, {"llfc": "581"}, "LV Generation Site Specific"),
        (None, {"llfc": "101"}, DOMESTIC),
        (None, {"tariff": "NON-DOMESTIC AGGREGATED BAND 3"}, "Non-Domestic Aggregated or CT Band 3"),
        (None, {"tariff": "LDNO LV: LV Domestic Aggregated or CT"}, f"LDNO LV: {DOMESTIC}"),
        (None, {"tariff": "LV Site Specific (No Residual)"}, "LV Site Specific No Residual"),
    ],
)
def test_tariffs(kind, values, tariff):
    found = assigned(measurement_class=kind, **values)
    assert (found.tariff["tariff"], found.warning) == (tariff, None)


@pytest.mark.parametrize(
    "values",
    [
        {"measurement_class": "G", "metering": "ct"},
        {"measurement_class": "G", "domestic": True},
        {"measurement_class": "F", "domestic": False},
        {"measurement_class": "A", "voltage": "HV"},
        {"measurement_class": "C", "voltage": "LV", "metering": "whole_current"},
        {"llfc": "999"},
    ],
)
def test_an_invalid_combination_has_the_default_tariff(values):
    found = assigned(**values)
    assert found.tariff["tariff"] == DOMESTIC
    assert "default tariff" in found.warning


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        ({"measurement_class": "A"}, "domestic"),
        ({"measurement_class": "C"}, "voltage"),
        ({"measurement_class": "G"}, "annual_kwh"),
        ({"tariff": "LV Site Specfic Band 1"}, "no tariff named"),
        ({"llfc": "999", "export_mpan": True}, "LLFC 999 is not in"),
        ({"llfc": "999", "mpan": mpan(0, 27)}, "distributor 27's own"),
        ({"llfc": "L01", "mpan": mpan(0, 27)}, "distributor 27's own"),
        ({"llfc": "L01", "mpan": mpan(0, 20), "measurement_class": "F"}, "distributor 20's own"),
    ],
)
def test_what_cannot_be_told_is_asked_for(values, wanted):
    with pytest.raises(Unknown, match=wanted):
        assigned(**values)


def test_a_name_wins_over_an_llfc_and_the_clash_is_reported():
    found = assigned(llfc="L01", tariff="LV Site Specific Band 2")
    assert found.tariff["tariff"] == "LV Site Specific Band 2"
    assert "L01" in found.warning


def test_a_protected_site_registered_as_site_specific_is_billed_so_and_reported():
    found = assign(site(llfc="L01"), schedule(), DAY, Protection(True, False, "transitional protection"))
    assert found.tariff["tariff"] == "LV Site Specific Band 1"
    assert "calls for an aggregated tariff" in found.warning


def test_an_mpan_is_billed_from_its_own_distributor_or_the_only_one_held():
    one, two = (
        Schedules({"tariffs": [row for name in ids for row in tariff_rows(name)]}) for ids in (["12"], ["12", "27"])
    )
    assert one.find("2025/26", "_C", mpan(0, 27)).distributor_id == "12"
    assert two.find("2025/26", "_C", mpan(0, 27)).distributor_id == "27"
    assert two.find("2025/26", "_C", mpan(0, 27), as_ldno=True).distributor_id == "12"
    with pytest.raises(Unknown, match="distributor 25"):
        two.find("2025/26", "_C", mpan(0, 25))


def test_an_independent_distributor_has_no_default_tariff():
    own = Schedules({"tariffs": tariff_rows("25")}).find("2025/26", "_C", mpan(0, 25))
    assert assign(site(mpan=mpan(0, 25), llfc="L01"), own, DAY).tariff["tariff"] == "LV Site Specific Band 1"
    for values in ({"llfc": "K61"}, {"measurement_class": "G", "metering": "ct"}):
        with pytest.raises(Unknown, match="give the tariff's name"):
            assign(site(mpan=mpan(0, 25), **values), own, DAY)


def whole_terms(*sites, tariffs=(), bands_to=None, start=date(2025, 4, 1)):
    year = financial_year(start)
    times = {"red_times": None, "amber_times": None, "green_times": "00:00-24:00", "effective_to": bands_to}
    area = KNOWN | times | {"gsp_group": "_C", "distributor_id": "12", "effective_from": start}
    bands = [area | {"supply": s, "days": d} for s in ("metered", "unmetered") for d in ("weekdays", "weekends")]
    tables = {"tariffs": [KNOWN | row for row in (*tariff_rows(start=start), *tariffs)], "time_bands": bands}
    return list(Terms(sites, tables, {}, date(2026, 4, 1), "SITES").through(year))


def terms_of(*sites, **more):
    return [term.row | {"known_from": since, "known_to": until} for term, since, until in whole_terms(*sites, **more)]


@pytest.mark.parametrize(
    ("values", "doubt"),
    [
        ({"llfc": "L01", "export_mpan": False}, None),
        ({"llfc": "527", "export_mpan": True}, None),
        ({"llfc": "527", "export_mpan": False}, "is an export tariff"),
        ({"llfc": "L01", "export_mpan": True}, "is an import tariff"),
        ({"llfc": "900", "mic_kva": 500}, "billed on Unmetered Supplies"),
        ({"llfc": "999"}, "default tariff"),
        ({"llfc": "999", "mic_kva": 200}, "in the Domestic band of the TNUoS residual"),
        ({"llfc": "L01", "residual_band": "1"}, None),
        ({"llfc": "L01", "residual_band": "3"}, "residual_band of 3 is not used"),
        ({"llfc": "N02", "residual_band": "0"}, "is charged as band 2"),
        ({"tariff": "LV Site Specific No Residual", "residual_band": "2"}, "is charged as No Residual"),
        ({"llfc": "527", "residual_band": "2"}, None),
        ({"llfc": "L01", "measurement_class": "A"}, "not a tariff for measurement class A"),
        ({"llfc": "527", "measurement_class": "A"}, "not a tariff for measurement class A"),
        ({"llfc": "L01", "measurement_class": "G"}, "not a tariff for measurement class G"),
        ({"llfc": "L01", "measurement_class": "E"}, None),
        ({"llfc": "N01", "measurement_class": "A", "mic_kva": 50}, None),
        ({"mpan": mpan(0, 25), "llfc": "L02", "tariff": "LV Site Specific Band 1"}, "distributor 25's own"),
    ],
)
def test_a_tariff_that_does_not_fit_its_mpan_is_billed_with_a_doubt(values, doubt):
    [(term, _, _)] = whole_terms(site(**values))
    assert term.row["tariff"]
    assert [doubt in found for found in term.doubts] == ([True] if doubt else [])


@pytest.mark.parametrize(("mic", "doubts"), [(None, 0), (200, 1)])
def test_class_a_with_a_mic_on_a_tariff_of_the_users_own_is_doubted(mic, doubts):
    own = tariff_rows()[0] | {"tariff": "The mill", "llfcs": "M01"}
    [(term, _, _)] = whole_terms(site(llfc="M01", measurement_class="A", mic_kva=mic), tariffs=[own])
    assert ["check its measurement_class" in doubt for doubt in term.doubts] == [True] * doubts


def test_a_hosts_mpan_in_another_area_is_doubted_unless_its_schedule_for_that_area_is_held():
    def doubted(row, **more):
        [(term, _, _)] = whole_terms(row, **more)
        return ["check the gsp_group" in text for text in (term.problem or "", " ".join(term.doubts))]

    assert doubted(site(llfc="L01", gsp_group="_L")) == [True, True]
    visitor = site(mpan=mpan(0, 20), tariff="LV Site Specific Band 1")
    assert doubted(visitor) == [False, True]
    assert doubted(visitor | {"mpan": mpan(0, 27)}) == [False, False]
    assert doubted(visitor | {"tariff": DOMESTIC, "ldno_boundary": "HV"}) == [False, False]
    assert doubted(visitor, tariffs=tariff_rows("20")) == [False, False]


@pytest.mark.parametrize(("year", "billed", "doubts"), [(2009, False, 0), (2010, True, 1), (2021, True, 0)])
def test_a_year_before_the_common_method_is_a_gap(year, billed, doubts):
    start = date(year, 4, 1)
    [(term, _, _)] = whole_terms(site(llfc="1", effective_from=start), start=start)
    assert (bool(term.row.get("tariff")), not term.problem, len(term.doubts)) == (billed, billed, doubts)


def counts(terms, registrations=()):
    rows = count_sites(terms, "2025/26", registrations)
    return [(str(row["effective_from"]), row["sites"]) for row in sorted(rows, key=lambda row: row["effective_from"])]


def test_a_site_is_not_counted_while_it_is_de_energised():
    off = site(effective_from=date(2025, 6, 10), energisation_status="D")
    terms = terms_of(site(llfc="L01"), off, site(llfc="L01", effective_from=date(2025, 9, 1)))
    assert counts(terms) == [("2025-04-01", 1), ("2025-06-10", 0), ("2025-09-01", 1)]


def unit(name, start, end=None, user="SITES", kind="supplier"):
    dates = {"effective_from": date.fromisoformat(start), "effective_to": end and date.fromisoformat(end)}
    return KNOWN | dates | {"bm_unit_id": name, "user_id": user, "kind": kind}


@pytest.mark.parametrize(
    ("registrations", "ended"),
    [
        ([], None),
        ([unit("A", "2020-04-01", "2025-09-30")], "2025-10-01"),
        ([unit("A", "2020-04-01"), unit("A", "2025-08-16", user="BUYER")], "2025-08-16"),
        ([unit("A", "2020-04-01", "2025-09-30"), unit("B", "2025-06-01")], None),
        ([unit("A", "2020-04-01", "2025-09-30"), unit("B", "2025-06-01", kind="power_station")], "2025-10-01"),
        ([unit("A", "2020-04-01", "2025-09-30"), unit("B", "2026-06-01")], "2025-10-01"),
    ],
)
def test_counts_end_with_the_users_last_supplier_unit(registrations, ended):
    assert counts(terms_of(site(llfc="L01")), registrations) == [("2025-04-01", 1), *([(ended, 0)] if ended else [])]


def test_lv_sub_applies_from_the_month_after_it_is_agreed():
    row = site(measurement_class="C", voltage="LV", mic_kva=50, lv_sub_agreed_date=date(2025, 6, 1))
    assert [(term["last_day"], term["tariff"]) for term in terms_of(row)] == [
        (date(2025, 6, 30), "LV Site Specific Band 1"),
        (date(2026, 3, 31), "LV Sub Site Specific Band 1"),
    ]


def test_rates_can_change_within_a_month():
    revised = tariff_rows(start=date(2025, 9, 20))[0] | {"fixed_p_per_day": 99}
    terms = terms_of(site(llfc="1"), tariffs=[revised])
    assert [(term["first_day"].day, term["fixed_p_per_day"] == 99) for term in terms] == [(1, False), (20, True)]


def test_time_bands_that_stop_short_hold_up_only_the_months_without_them():
    terms = terms_of(site(llfc="1"), bands_to=date(2025, 10, 20))
    assert [(term["last_day"], term.get("tariff")) for term in terms] == [
        (date(2025, 9, 30), DOMESTIC),
        (date(2026, 3, 31), None),
    ]


def test_an_ldnos_unmetered_supplies_follow_most_of_its_homes():
    homes = [site(mpan=mpan(n, 27), measurement_class="F", ldno_boundary=b) for n, b in enumerate(("HV", "HV", "LV"))]
    lamps = site(mpan=mpan(9, 27), measurement_class="B", ldno_boundary="LV")
    assert terms_of(*homes, lamps)[-1]["tariff"] == "LDNO HV: Unmetered Supplies"
    off = [home | {"energisation_status": "D"} for home in homes[:2]]
    assert terms_of(*off, homes[2], lamps | {"ldno_boundary": "HV"})[-1]["tariff"] == "LDNO LV: Unmetered Supplies"
    assert majority_boundary(["LV", "HV"]) is None


def test_a_corrected_band_changes_the_counts_from_the_day_it_was_known():
    known = date(2025, 8, 9)
    terms = terms_of(site(llfc="L01", known_to=known), site(llfc="L02", known_from=known))
    assert {
        (row["band"], row["sites"], row["known_from"], row["known_to"]) for row in count_sites(terms, "2025/26")
    } == {
        ("LV1", 1, date(2025, 4, 1), known),
        ("LV2", 1, known, None),
    }


def test_only_banded_sites_are_counted():
    terms = terms_of(*(site(mpan=mpan(n), llfc=llfc) for n, llfc in enumerate(("1", "2", "L00", "581", "900", "N03"))))
    assert {row["band"]: row["sites"] for row in count_sites(terms, "2025/26")} == {"Domestic": 1, "LV_NoMIC_3": 1}


def test_a_schedule_from_before_residual_bands_needs_no_band():
    rows = [row | {"tariff": row["tariff"].removesuffix(" Band 1")} for row in tariff_rows(start=date(2021, 4, 1))]
    whole = [row for row in rows if row["tariff"] in ("LV Site Specific", "Non-Domestic Aggregated or CT")]
    early = Schedules({"tariffs": whole}).find("2021/22", "_C", mpan(0))
    sites = (site(measurement_class="C", voltage="LV", mic_kva=500), site(measurement_class="G"))
    found = [assign(row, early, date(2021, 6, 1)).tariff["tariff"] for row in sites]
    assert found == ["LV Site Specific", "Non-Domestic Aggregated or CT"]


def test_a_migrated_export_mpan_keeps_its_export_tariff():
    exporter = site(measurement_class="C", voltage="LV", export_mpan=True)
    found = assign(exporter, schedule(), DAY, Protection(True, False, "CDCM 181"))
    assert (found.tariff["tariff"], found.warning) == ("LV Generation Site Specific", None)
