"""What is expected of each input. A false warning stops `close`, so the limits are well clear of any real figure."""

from collections.abc import Iterator

from pipelines.rules.plausibility import cdcm, comparisons
from pipelines.rules.plausibility.measures import Expectation, Limit, Measured, together
from schemas.demand import SITE_BANDS

_PER_KW = "pence, or £/MW"
_KW = "MW or W"
_MW = "kW"
_POUNDS = "thousands or millions of pounds, or pence"
_EXCHANGE_RATE = (1, 1.8, "pounds to the euro, or cents")
_OUTPUT = (10_000_000, 1_000_000_000, "TWh, GWh or kWh")
_GENERATOR_CHARGES = (1_000_000, 10_000_000_000, _POUNDS)
_MARKET_KW = (1_000_000, 500_000_000, _KW)
_LOCAL_TARIFF = (-50, 300, _PER_KW)
_LOSS_FACTOR = (0.9, 1.5, "a percentage, or the losses alone")
_UNIT_RATES = [
    ("red_p_per_kwh", -100, 200, "£/MWh"),
    ("amber_p_per_kwh", -20, 40, "£/MWh"),
    ("green_p_per_kwh", -10, 20, "£/MWh"),
]
# An EHV site can be of any size. Its readings are still compared with its capacity.
_NOT_EHV = """mpan not in (
    select unnest(regexp_extract_all(meters, '[0-9]{13}')) from store.duos_ehv_sites
    union all select mpan from store.sites where msid is not null or tariff ilike 'EHV %'
    union all select mpan from store.sites semi join store.duos_ehv_sites using (gsp_group, llfc)
    union all select mpan from store.sites semi join store.duos_ehv_sites on lower(tariff) = lower(name)
)"""

# A column, its lowest and highest plausible values, and what a value outside them suggests. Zero is always plausible.
_RANGES: dict[str, list[tuple[str, float, float, str]]] = {
    "adjustment_inputs": [
        ("error_margin", 0.01, 0.9, "a ratio that was divided by 100"),
        ("eur_per_gbp", *_EXCHANGE_RATE),
        ("output_mwh", *_OUTPUT),
        ("generator_charges_gbp", *_GENERATOR_CHARGES),
        ("chargeable_capacity_kw", *_MARKET_KW),
    ],
    "bsuos_tariffs": [("bsuos_tariff_gbp_per_mwh", 0.1, 40, "pence, £/kWh or the wrong sign")],
    **cdcm.RANGES,
    "cdcm_forecasts": [
        *((f"{band}_mwh", 0, 50_000_000, "kWh") for band in ("red", "amber", "green")),
        ("capacity_kva", 0, 50_000_000, "VA"),
        ("loss_factor", *_LOSS_FACTOR),
    ],
    "cdcm_ldno_discounts": [("discount_pct", 1, 500, "a fraction, or the wrong sign")],
    "cdcm_network_levels": [
        ("asset_gbp_per_kw", 0, 200, _PER_KW),
        ("other_gbp_per_kw", 0, 200, _PER_KW),
        ("loss_factor", *_LOSS_FACTOR),
        ("diversity_allowance", -1, 10, "a percentage"),
    ],
    "cdcm_residuals": [("residual_p_per_kwh", -20, 20, "£/MWh")],
    "cdcm_unit_costs": [*_UNIT_RATES],
    "credit_limits": [("unsecured_credit_cover_gbp", 100_000, 2_000_000_000, _POUNDS)],
    "ct_migrations": [(column, 1, 40_000, "MVA or VA") for column in ("capacity_kva", "agreed_mic_kva")],
    "demand_bases": [
        ("gross_triad_demand_kw", 20_000, 70_000_000, _KW),
        ("hh_triad_demand_kw", 10_000, 70_000_000, _KW),
        ("triad_export_kw", 3_000, 20_000_000, _KW),
        ("nhh_energy_kwh", 5_000_000, 50_000_000_000, "MWh, TWh or Wh"),
        ("peak_gbp_per_kw", -100, 100, _PER_KW),
        ("year_round_gbp_per_kw", -100, 100, _PER_KW),
    ],
    "duos_ehv_sites": [
        ("super_red_p_per_kwh", -200, 200, "£/MWh"),
        ("capacity_p_per_kva_day", 0, 100, "a yearly rate, or the wrong sign"),
    ],
    "demand_forecasts": [
        ("hh_embedded_export_kw", -4_000_000, 4_000_000, "W or kWh"),
        ("nhh_energy_kwh", 0, 10_000_000_000, "Wh, or the wrong sign"),
    ],
    "demand_increases": [("hh_increase_kw", 0, 8_000_000, "W or kWh"), ("nhh_increase_kwh", 0, 10_000_000_000, "Wh")],
    "demand_tariffs": [("embedded_export_gbp_per_kw", 0, 100, "pence, £/MW or the wrong sign")],
    "duos_band_limits": [(f"band_{band}_limit", 10, 500_000, "MVA, MWh or VA") for band in (1, 2, 3)],
    "duos_tariffs": [
        *_UNIT_RATES,
        ("fixed_p_per_day", -100, 200_000, "a yearly charge, or the wrong sign"),
        ("capacity_p_per_kva_day", 0, 60, "a monthly or yearly charge, or the wrong sign"),
        ("exceeded_capacity_p_per_kva_day", 0, 60, "a monthly or yearly charge, or the wrong sign"),
        ("reactive_p_per_kvarh", 0, 5, "£/MVArh, or the wrong sign"),
    ],
    "entry_capacity": [("tec_mw", 1, 6_000, "GW or kW")],
    "expansion_costs": [("rating_mw", 10, 20_000, "GW or kW"), ("cost_gbp_per_km", 10_000, 100_000_000, _POUNDS)],
    "generation_tariffs": [
        ("peak_gbp_per_kw", -40, 40, _PER_KW),
        ("shared_gbp_per_kw", -100, 100, _PER_KW),
        ("not_shared_gbp_per_kw", -100, 100, _PER_KW),
        ("adjustment_gbp_per_kw", -25, 25, _PER_KW),
    ],
    "generation_zones": [(column, -10_000, 10_000, "metres") for column in ("peak_km", "year_round_km")],
    "invoice_payments": [("amount_gbp", -1_000_000_000, 1_000_000_000, "pence")],
    "line_loss_factors": [("loss_factor", 0.75, 1.5, "a percentage, or the losses alone")],
    "market_outturn": [
        ("eur_per_gbp", *_EXCHANGE_RATE),
        ("generator_charges_gbp", *_GENERATOR_CHARGES),
        ("output_mwh", *_OUTPUT),
        ("gross_triad_demand_kw", *_MARKET_KW),
        ("hh_triad_demand_kw", *_MARKET_KW),
        ("nhh_energy_kwh", 100_000_000, 100_000_000_000, "MWh, TWh or Wh"),
        ("chargeable_capacity_kw", *_MARKET_KW),
    ],
    "network_circuits": [(column, 0, 1_000, "metres") for column in ("line_km", "cable_km")],
    "network_generation": [
        ("tec_mw", 0, 30_000, _MW),
        ("chargeable_kw", 5_000, 30_000_000, _KW),
        ("local_gbp_per_kw", *_LOCAL_TARIFF),
    ],
    "network_nodes": [("demand_mw", -30_000, 30_000, _MW)],
    "network_scenarios": [("demand_mw", -30_000, 30_000, _MW), ("tec_mw", 0, 30_000, _MW)],
    "offshore_connections": [
        *((f"{asset}_rating_mw", 5, 10_000, "GW or kW") for asset in ("circuit", "transformer", "switchgear")),
        ("connected_tec_mw", 5, 10_000, "GW or kW"),
        ("circuit_revenue_gbp", 100_000, 1_000_000_000, _POUNDS),
        *((f"{asset}_revenue_gbp", 5_000, 200_000_000, _POUNDS) for asset in ("transformer", "switchgear", "platform")),
        ("revenue_index", 0.5, 5, "a percentage, or the rise alone"),
    ],
    "payment_defaults": [(column, 0, 1_000_000_000, "pence") for column in ("in_default_gbp", "set_off_gbp")],
    "residual_bases": [("consumption_kwh", 1_000_000, 300_000_000_000, "GWh or Wh")],
    "residual_tariffs": [("p_per_kwh", 0.1, 10, "pounds, £/MWh or the wrong sign")],
    "security_instruments": [("amount_gbp", 100, 2_000_000_000, _POUNDS)],
    "security_transitions": [("existing_cover_gbp", 100, 2_000_000_000, _POUNDS)],
    "short_term_capacity": [("capacity_mw", 0.5, 4_000, "GW or kW")],
    "sites": [("annual_kwh", 0, 300_000_000, "Wh")],
    "stations": [("local_gbp_per_kw", *_LOCAL_TARIFF), ("local_in_limit_gbp_per_kw", *_LOCAL_TARIFF)],
    "substation_tariffs": [("substation_gbp_per_kw", 0.01, 5, "pence, £/MW or the wrong sign")],
    "unmetered_supply": [("energy_kwh", 0, 5_000_000_000, "Wh")],
}

_TARIFF_PARAMETERS: dict[str, tuple[float, float, str]] = {
    "expansion_constant_gbp_per_mw_km": (2, 200, "pence, or £/kW"),
    "security_factor": (1, 3, "a percentage"),
    "annuity_factor": (0.005, 0.3, "a percentage"),
    "wacc": (0.005, 0.3, "a percentage"),
    "asset_life_years": (5, 100, "months"),
    "overhead_factor": (0.001, 0.3, "a percentage"),
    "inflation": (-0.1, 0.3, "a percentage, or an index"),
    "civils_discount_gbp_per_kw": (0, 10, _PER_KW),
    "agic_gbp_per_kw": (0, 30, _PER_KW),
    "gsp_scheme_cost_gbp": (100_000, 1_000_000_000, _POUNDS),
    "gsp_scheme_capacity_kw": (5_000, 10_000_000, _KW),
    "residual_before_phasing_gbp_per_kw": (0, 150, _PER_KW),
    "error_margin": (0, 0.9, "a percentage"),
    "eur_per_gbp": _EXCHANGE_RATE,
    "output_mwh": _OUTPUT,
    "target_revenue_gbp": (100_000_000, 50_000_000_000, _POUNDS),
    "generation_revenue_gbp": _GENERATOR_CHARGES,
    "early_revenue_gbp": (100_000_000, 50_000_000_000, _POUNDS),
    "company_revenue_gbp": (100_000, 10_000_000_000, _POUNDS),
}

# The size of each band's daily rate, in the order of `SITE_BANDS`: NESO's for 2025/26, roughly.
_BAND_RATES = (0.14, 0.15, 0.4, 0.8, 2, 4, 7, 10, 23, 22, 63, 120, 320, 160, 740, 1600, 3900, 650, 2300, 5400, 13000)
# More sites than any band of each group has in Great Britain.
_MOST_SITES = {"Domestic": 35_000_000, "LV_NoMIC_": 2_000_000, "LV": 200_000, "HV": 30_000, "EHV": 2_000, "T-": 200}


def _received_in_time(of: Measured, where: str = "true") -> Limit:
    expected = (
        "A forecast is received 0 days or fewer after its financial year ends. A later one is never invoiced, and "
        "suggests the wrong financial_year or received_date."
    )
    days_late = "received_date - make_date(left(financial_year, 4)::integer + 1, 3, 31)"
    return Limit(expected, of.each(days_late, f"{where} and {days_late} > 0"), None, 0)


def _forecasts(of: Measured) -> Iterator[Limit]:
    yield _received_in_time(of)
    order = "financial_year, received_date"
    yield of.steady("hh_gross_demand_kw", 8, 1_000, "bm_unit_id", order)
    yield of.steady("hh_embedded_export_kw", 50, 1_000, "bm_unit_id", order)
    part_year = f"if({comparisons.JOINED}, financial_year, null)"
    yield of.steady("nhh_energy_kwh", 8, 1_000_000, "bm_unit_id", order, era=part_year)


def _manifest_errors(of: Measured) -> Limit:
    undated = "manifest_error and known_date is null"
    expected = (
        "A row marked manifest_error is known at least 1 day after it takes effect. With no known_date it is known "
        "from the start, so the test of 14.17.34-35 is never applied. Give the day on which the error was identified."
    )
    return Limit(expected, f"select distinct * from ({of.each('known_from - effective_from', undated)})", 1, None)


def _demand_tariffs(of: Measured) -> Iterator[Limit]:
    era = "effective_from >= '2023-04-01'"  # the residual then left these tariffs
    yield of.steady("hh_gbp_per_kw", 8, 15, "demand_zone", era=era)
    yield of.steady("nhh_p_per_kwh", 8, 2.5, "demand_zone", era=era)
    highest = f"""
        {of.each("nhh_p_per_kwh", "nhh_p_per_kwh > 0")}
        qualify nhh_p_per_kwh = max(nhh_p_per_kwh) over (partition by effective_from, file_number)
    """
    yield Limit("A file's highest nhh_p_per_kwh is 0, or at least 0.02. Less suggests pounds.", highest, 0.02, None)
    yield _manifest_errors(of)


def _generation_tariffs(of: Measured) -> Iterator[Limit]:
    for part in ("peak", "shared", "not_shared"):
        yield of.steady(f"{part}_gbp_per_kw", 20, 20, "generation_zone")
    adjustment = of.each("adjustment_gbp_per_kw", "effective_from >= '2021-04-01'")
    yield Limit("Since April 2021, adjustment_gbp_per_kw is a credit, and so is negative or 0.", adjustment, None, 0)
    yield _manifest_errors(of)


def _residual_tariffs(of: Measured) -> Iterator[Limit]:
    usual = f"{list(_BAND_RATES)}[list_position({list(SITE_BANDS)}, band)]"
    expected = (
        "gbp_per_site_day is 0, or within a factor of 20 of the usual rate for its band. "
        "Outside that suggests pence, a yearly charge, the wrong band or the wrong sign."
    )
    yield Limit(expected, of.each("gbp_per_site_day", "gbp_per_site_day <> 0", usual), 1 / 20, 20)
    yield of.steady("gbp_per_site_day", 5, 0, "band", "financial_year")


def _site_counts(of: Measured) -> Iterator[Limit]:
    most = " ".join(f"when starts_with(band, '{group}') then {sites}" for group, sites in _MOST_SITES.items())
    expected = "A user has no more sites in a band than Great Britain could. More suggests the wrong band."
    yield Limit(expected, of.each("sites", against=f"(case {most} end)"), None, 1)
    yield of.steady("sites", 8, 100, "user_id, band")


def _duos_tariffs(of: Measured) -> Iterator[Limit]:
    export = "tariff ilike '%generation%'"
    yield Limit("A generation tariff's red_p_per_kwh is negative or 0.", of.each("red_p_per_kwh", export), None, 0)
    yield Limit("A demand tariff's red_p_per_kwh is not negative.", of.each("red_p_per_kwh", f"not {export}"), 0, None)
    for column in ("capacity_p_per_kva_day", "exceeded_capacity_p_per_kva_day"):
        undiscounted = of.each(column, f"{column} > 0 and tariff not ilike '%dno%'")
        yield Limit(f"{column} is 0, or at least 0.25. Less suggests pounds.", undiscounted, 0.25, None)
    by = "gsp_group, distributor_id, tariff"
    yield of.steady("red_p_per_kwh", 50, 5, by)
    yield of.steady("capacity_p_per_kva_day", 8, 1, by)


def _residual_percentages(of: Measured) -> Iterator[Limit]:
    largest = "greatest(abs(april_pct), abs(july_pct), abs(october_pct), abs(january_pct))"
    expected = "The largest of a year's percentages is 0, or at least 1. Less suggests fractions."
    yield Limit(expected, of.each(largest, f"{largest} > 0"), 1, None)


def _tariff_parameters(of: Measured) -> Iterator[Limit]:
    for name, (low, high, mistake) in _TARIFF_PARAMETERS.items():
        expected = f"{name} is 0, or from {low:,} to {high:,}. Outside that suggests {mistake}."
        yield Limit(expected, of.each("value", f"parameter = '{name}' and value <> 0"), low, high)


def _bsuos_prices(of: Measured) -> Iterator[Limit]:
    expected = "A file's largest BSUoS price is from 0.1 to 300 £/MWh. Outside that suggests £/kWh or pence."
    yield of.peak(expected, 300, 0.1)
    expected = "The mean BSUoS price of a file's whole days in a month is not negative. It is positive when users pay."
    whole = "version_id in (select version_id from store.bsuos_prices_days where is_complete)"
    yield of.mean("bsuos_price_gbp_per_mwh", expected, 0, None, whole)


def _bsuos_volumes(of: Measured) -> Iterator[Limit]:
    yield of.peak("No user's BSUoS volume is over 15,000 MWh in a half hour. More suggests kWh given as MWh.", 15_000)
    expected = "Since April 2021, a user's mean chargeable_mwh is not negative. It is positive when the user pays."
    yield of.mean("chargeable_mwh", expected, 0, None, "settlement_date >= '2021-04-01'")
    yield of.steady_months(8, 100, "MWh")


def _final_demand(of: Measured) -> Iterator[Limit]:
    yield of.peak("No unit's final demand is over 4,000 MWh in a half hour. More suggests kWh given as MWh.", 4_000)
    expected = "A unit's mean final_demand_mwh is not positive. Demand is negative, as in a metered volume."
    yield of.mean("final_demand_mwh", expected, None, 0)
    yield of.steady_months(8, 100, "MWh")


def _units(of: Measured) -> Iterator[Limit]:
    expected = (
        "No supplier unit has a gsp_group other than the letter after 2__ in its id. Another group suggests a slip, "
        "and gives the unit another zone's tariffs."
    )
    letter = "regexp_extract(upper(bm_unit_id), '^2__([A-HJ-NP])[A-Z0-9]{4}[0-9]{3}$', 1)"
    contradicted = of.each(
        "1", f"{letter} not in ('', right(gsp_group, 1))", subject="bm_unit_id || ' in ' || gsp_group"
    )
    yield Limit(expected, contradicted, None, 0)
    for table, column in (("unit_volumes", "metered_mwh"), ("unit_fpn", "fpn_mwh")):
        yield comparisons.output_and_tec(table)
        yield comparisons.output_sign(table, column)


# What is expected of a table besides its ranges.
_OTHERS = {
    "bm_units": _units,
    "bsuos_prices": _bsuos_prices,
    "bsuos_tariffs": lambda of: [of.steady("bsuos_tariff_gbp_per_mwh", 5, 0, "true")],
    "bsuos_volumes": _bsuos_volumes,
    **cdcm.OTHERS,
    "credit_limits": lambda of: [of.steady("unsecured_credit_cover_gbp", 8, 0, "true")],
    "demand_forecasts": _forecasts,
    "demand_tariffs": _demand_tariffs,
    "duos_tariffs": _duos_tariffs,
    "entry_capacity": lambda of: [of.steady("tec_mw", 8, 50, "station_id")],
    "generation_tariffs": _generation_tariffs,
    "published_loss_factors": lambda of: [
        of.peak("An LLFC's largest line loss factor is from 0.5 to 2. Outside that suggests a changed file.", 2, 0.5)
    ],
    "residual_percentages": _residual_percentages,
    "residual_tariffs": _residual_tariffs,
    "security_instruments": lambda of: [of.steady("amount_gbp", 50, 0, "user_id, instrument_id", "valid_from")],
    "site_counts": _site_counts,
    "site_readings": lambda of: [of.steady_months(100, 1_000, "kWh and kVArh"), comparisons.readings_and_capacity()],
    "sites": lambda of: [
        Limit("mic_kva is 0, or at least 1. Less suggests MVA.", of.each("mic_kva", "mic_kva > 0"), 1, None),
        of.between("mec_kva", 0, 40_000, "VA", _NOT_EHV),
        of.steady("mic_kva", 8, 50, "mpan"),
    ],
    "stations": lambda of: [of.steady("local_gbp_per_kw", 20, 10, "station_id", "financial_year")],
    "supplier_volumes": lambda of: [of.steady_months(8, 100, "MWh"), comparisons.supplier_sign()],
    "system_volumes": lambda of: [
        of.peak("A file's largest half hour is from 1,000 to 35,000 MWh. Outside that suggests GWh or kWh.", 35e3, 1e3)
    ],
    "tariff_parameters": _tariff_parameters,
    "unit_final_demand": _final_demand,
    "unit_fpn": lambda of: [of.peak("No unit notifies over 1,500 MWh in a half hour. More suggests kWh.", 1_500)],
    "unmetered_supply": lambda of: [
        of.steady("energy_kwh", 8, 100_000, "user_id", "financial_year, received_date, basis"),
        _received_in_time(of, "basis = 'forecast'"),
    ],
}


def _for_table(table: str) -> Expectation:
    of = Measured(table)
    ranges = [of.zero_or_between(*limits) for limits in _RANGES.get(table, ())]
    return together(table, "values_are_plausible", *ranges, *(_OTHERS[table](of) if table in _OTHERS else ()))


def _for_column(table: str, column: str, low: float, high: float, mistake: str) -> Expectation:
    return Measured(table).between(column, low, high, mistake).as_check(table, f"{column}_is_plausible")


def _for_volumes(table: str, high: float) -> Iterator[Expectation]:
    expected = f"No unit meters over {high:,} MWh in a half hour. More suggests kWh given as MWh."
    yield Measured(table).peak(expected, high).as_check(table, "volumes_are_in_mwh")
    yield comparisons.runs(table).as_check(table, "runs_agree")


SUITE = (
    *_for_volumes("supplier_volumes", 4_000),
    *_for_volumes("unit_volumes", 1_500),
    _for_column("system_demand", "net_demand_mw", 8_000, 70_000, "GW, kW or MWh"),
    _for_column("daily_peaks", "peak_demand_mw", 15_000, 70_000, "GW, kW or MWh"),
    _for_column("demand_tariffs", "hh_gbp_per_kw", 0, 150, "pence or £/MW"),
    _for_column("demand_tariffs", "nhh_p_per_kwh", 0, 20, "£/MWh"),
    _for_column("demand_forecasts", "hh_gross_demand_kw", 0, 8_000_000, "W or kWh"),
    Measured("site_readings")
    .peak(
        "Below EHV, no MPAN meters over 20,000 kWh or kVArh in a half hour. More suggests Wh, or a running total.",
        20_000,
        where=_NOT_EHV,
    )
    .as_check("site_readings", "readings_are_in_kwh"),
    Measured("sites").between("mic_kva", 0, 40_000, "VA", _NOT_EHV).as_check("sites", "mic_kva_is_plausible"),
    _for_column("base_rates", "rate_pct", 0.09, 20, "a fraction, or basis points"),
    Expectation(
        "demand_forecasts",
        "forecasts_fit_volumes",
        "Each forecast is near what its unit's metered volumes imply.",
        comparisons.forecasts_and_volumes(),
        None,
        None,
    ),
    *map(_for_table, sorted({*_RANGES, *_OTHERS})),
)
