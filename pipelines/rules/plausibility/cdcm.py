"""What is expected of the CDCM's inputs. The limits are well clear of the figures of all fourteen areas."""

from collections.abc import Callable, Iterator

from pipelines.rules.plausibility.measures import Limit, Measured

_POUNDS = "thousands or millions of pounds, or pence"
_PERCENTAGE = "a percentage"
_DIVIDED = "a fraction that was divided by 100"
_REVENUE = (10_000_000, 5_000_000_000, _POUNDS)
_COST = (100_000, 2_000_000_000, _POUNDS)
_PASSED_THROUGH = (-1_000_000_000, 1_000_000_000, "pence")

# As in `suite`: a column, its lowest and highest plausible values, and what a value outside them suggests.
RANGES: dict[str, list[tuple[str, float, float, str]]] = {
    "cdcm_discount_assets": [("unit_value_gbp", 10, 100_000_000, _POUNDS)],
    "cdcm_discount_costs": [("total_gbp", -2_000_000_000, 2_000_000_000, "pence")],
    "cdcm_discount_parameters": [
        *((f"allowed_{part}_gbp", *_REVENUE) for part in ("return", "depreciation", "operating")),
        ("revenue_gbp", *_REVENUE),
        *((f"{users}_assets_gbp", 1_000_000, 50_000_000_000, _POUNDS) for users in ("cdcm_ehv", "edcm")),
        ("lv_gwh", 500, 100_000, "TWh or MWh"),
        *((f"{name}_gwh", 20, 50_000, "TWh or MWh") for name in ("hv", "ehv", "losses")),
    ],
    "cdcm_input_ldno_discounts": [("discount", 0.01, 0.9, f"{_DIVIDED}, or the wrong sign")],
    "cdcm_input_load_profiles": [(f"{name}_factor", 0.02, 1.05, _DIVIDED) for name in ("coincidence", "load")],
    "cdcm_input_moves": [("each_mwh", 0.1, 20_000, "GWh or kWh"), ("each_kva", 1, 40_000, "MVA or VA")],
    "cdcm_input_network_levels": [
        ("diversity", 0, 2, _PERCENTAGE),
        ("gross_assets_gbp", 100_000, 3_000_000_000, _POUNDS),
        ("loss_factor", 0.9, 1.5, "a percentage, or the losses alone"),
        ("kvar_per_kva", 0.02, 0.8, f"a power factor, or {_DIVIDED}"),
    ],
    "cdcm_input_parameters": [
        ("rate_of_return", 0.005, 0.15, _DIVIDED),
        ("annuity_years", 10, 100, "months"),
        ("power_factor", 0.8, 1, _DIVIDED),
        ("model_peak_mw", 50, 10_000, "GW or kW"),
        ("indirect_share", 0.05, 1, _DIVIDED),
        *((f"{name}_gbp", *_COST) for name in ("transmission_exit", "direct_cost", "indirect_cost", "network_rates")),
    ],
    "cdcm_input_published_adders": [
        (f"{name}_p_day", -30, 30, "a yearly charge") for name in ("solr", "excess_solr", "bad_debt")
    ],
    "cdcm_input_service_models": [("asset_cost_gbp", 10, 500_000, _POUNDS)],
    "cdcm_input_targets": [
        ("target_revenue_gbp", *_REVENUE),
        ("last_resort_gbp", *_PASSED_THROUGH),
        ("bad_debt_gbp", *_PASSED_THROUGH),
    ],
    "cdcm_input_volumes": [
        *((f"{band}_mwh", 0, 30_000_000, "kWh") for band in ("red", "amber", "green")),
        ("mpans", 0, 10_000_000, "days, or a slip of the digits"),
        *((f"{name}_kva", 0, 30_000_000, "VA") for name in ("capacity", "exceeded")),
        ("reactive_mvarh", 0, 10_000_000, "kVArh"),
    ],
}


def _revenue(of: Measured) -> Iterator[Limit]:
    low, high, mistake = _REVENUE
    expected = f"Line A1 is from {low:,} to {high:,}. Outside that suggests {mistake}."
    yield Limit(expected, of.each("value", "revenue_line = 'A1'"), low, high)
    expected = "Line A4 is from 0.8 to 2.5. Outside that suggests a percentage, or the rise alone."
    yield Limit(expected, of.each("value", "revenue_line = 'A4'"), 0.8, 2.5)
    expected = "Any other line is 0, or of a size from 200 to 1,000,000,000. Outside that suggests millions, or pence."
    yield Limit(expected, of.each("abs(value)", "revenue_line not in ('A1', 'A4') and value <> 0"), 200, 10**9)


def _volumes(of: Measured) -> Iterator[Limit]:
    """A slip in one figure of a row shows against the others, whatever the area's size."""
    energy, large = "(red_mwh + amber_mwh + green_mwh)", "boundary = 'direct' and mpans >= 100"
    expected = "A domestic MPAN uses from 0.5 to 30 MWh a year. Outside that suggests GWh, kWh or thousands of MPANs."
    yield Limit(expected, of.each(energy, f"{large} and tariff ilike 'domestic%'", "mpans"), 0.5, 30)
    expected = "A kVA of capacity carries from 0.1 to 9 MWh a year. Outside that suggests MVA, GWh or kWh."
    yield Limit(expected, of.each(energy, f"{large} and capacity_kva > 0", "capacity_kva"), 0.1, 9)


OTHERS: dict[str, Callable[[Measured], Iterator[Limit]]] = {
    "cdcm_input_revenue": _revenue,
    "cdcm_input_volumes": _volumes,
}
