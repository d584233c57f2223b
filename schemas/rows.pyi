# Generated from schemas/ by `make docs`.
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TypedDict

def table_of(row_type: type[Any]) -> str: ...
def stub() -> str: ...

class Fact(TypedDict):
    known_from: date
    known_to: date
    file_number: int
    line: int
    file_order: int

class Accruals(TypedDict):
    financial_year: str
    user_id: str
    component: str
    billed_gbp: Decimal
    earned_gbp: Decimal | None
    accrual_gbp: Decimal | None
    to_bill_gbp: Decimal | None
    estimate_gbp: Decimal | None
    reconciliation_gbp: Decimal | None
    interest_gbp: Decimal | None
    statement_date: date
    basis: str
    rests_on: str
    workings: str | None

class AdjustmentInputs(Fact):
    financial_year: str
    error_margin: Decimal
    eur_per_gbp: Decimal
    output_mwh: Decimal
    generator_charges_gbp: Decimal
    chargeable_capacity_kw: Decimal

class AdjustmentTariff(TypedDict):
    financial_year: str
    adjustment_revenue_gbp: Decimal
    adjustment_gbp_per_kw: Decimal
    workings: str | None

class AgreedCharges(Fact):
    user_id: str
    charge_type: str
    agreement_ref: str
    charge_date: date
    charge_gbp: Decimal
    due_date: date | None
    known_date: date | None

class AgreedLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class AnnualLoadFactors(TypedDict):
    financial_year: str
    station_id: str
    alf: Decimal
    basis: str
    workings: str | None

class AppliedLossFactors(TypedDict):
    financial_year: str
    distributor_id: str
    llfc: str
    settlement_date: date
    loss_factors: str
    bsuos_prices: str | None
    nhh_first_period: int
    nhh_last_period: int

class AssignmentWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class BalancingForecasts(TypedDict):
    financial_year: str
    user_id: str
    bm_unit_id: str
    received_date: date
    hh_gross_demand_kw: Decimal | None
    hh_embedded_export_kw: Decimal | None
    nhh_energy_kwh: Decimal | None
    month: str | None
    outcome: str
    note: str
    workings: str | None

class BaseRates(Fact):
    effective_from: date
    rate_pct: Decimal
    known_date: date | None

class BmUnits(Fact):
    bm_unit_id: str
    user_id: str
    kind: str
    gsp_group: str | None
    effective_from: date
    effective_to: date | None
    station_id: str | None
    known_date: date | None

class BsuosCalendar(Fact):
    settlement_date: date
    notification_date: date
    payment_date: date

class BsuosCharges(TypedDict):
    financial_year: str
    user_id: str
    settlement_date: date
    run_type: str
    known_date: date
    chargeable_mwh: Decimal
    amount_gbp: Decimal
    volume_source: str
    price_source: str
    workings: str | None

class BsuosDayRules(TypedDict):
    financial_year: str
    settlement_date: date
    only_final_demand_pays: bool
    has_fixed_tariff: bool
    cap_gbp_per_mwh: Decimal | None
    cap_source: str | None

class BsuosExemptions(Fact):
    user_id: str
    bsuos_exemption: str
    effective_from: date
    effective_to: date | None
    known_date: date | None

class BsuosLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class BsuosTariffs(Fact):
    effective_from: date
    effective_to: date
    bsuos_tariff_gbp_per_mwh: Decimal
    known_date: date | None

class BsuosWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class CalculatedTariffs(TypedDict):
    financial_year: str
    effective_from: date
    tariff: str
    applies_to: str
    rate: Decimal
    unit: str
    workings: str | None

class CdcmBuildingWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class CdcmChosen(TypedDict):
    financial_year: str
    gsp_group: str
    boundary: str
    tariff: str
    red_p_per_kwh: Decimal
    amber_p_per_kwh: Decimal
    green_p_per_kwh: Decimal
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    reactive_p_per_kvarh: Decimal | None
    file_number: int

class CdcmDiscountAssetTypes(Fact):
    asset: str
    tier: str
    upper_level: str | None

class CdcmDiscountAssets(Fact):
    financial_year: str
    gsp_group: str
    asset: str
    quantity: Decimal
    unit_value_gbp: Decimal

class CdcmDiscountCostTypes(Fact):
    cost: str
    rule: str
    capitalised_share: Decimal
    is_direct: bool

class CdcmDiscountCosts(Fact):
    financial_year: str
    gsp_group: str
    cost: str
    total_gbp: Decimal
    lv_gbp: Decimal
    hv_lv_gbp: Decimal
    hv_gbp: Decimal
    ehv_gbp: Decimal

class CdcmDiscountFigures(TypedDict):
    financial_year: str
    gsp_group: str
    figure: str
    item: str | None
    value: Decimal
    unit: str | None
    workings: str | None

class CdcmDiscountParameters(Fact):
    financial_year: str
    gsp_group: str
    lv_mains_split: Decimal
    hv_split: Decimal
    allowed_return_gbp: Decimal
    allowed_depreciation_gbp: Decimal
    allowed_operating_gbp: Decimal
    revenue_gbp: Decimal
    incentive_gbp: Decimal
    connections_income_gbp: Decimal
    lv_gwh: Decimal
    hv_gwh: Decimal
    ehv_gwh: Decimal
    losses_gwh: Decimal
    cdcm_ehv_assets_gbp: Decimal
    edcm_assets_gbp: Decimal
    capex_lv_gbp: Decimal
    capex_hv_lv_gbp: Decimal
    capex_hv_gbp: Decimal
    capex_ehv_gbp: Decimal
    capex_132kv_gbp: Decimal
    capex_lv_services_share: Decimal

class CdcmDiscountWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class CdcmDiscountWorkings(TypedDict):
    financial_year: str
    working_id: str
    workings: str | None

class CdcmDiscounts(TypedDict):
    financial_year: str
    gsp_group: str
    boundary: str
    voltage: str
    flow: str
    discount: Decimal
    file_number: int
    workings: str | None

class CdcmFigures(TypedDict):
    financial_year: str
    gsp_group: str
    figure: str
    item: str | None
    value: Decimal
    unit: str | None
    workings: str | None

class CdcmForecasts(Fact):
    financial_year: str
    gsp_group: str
    tariff: str
    ldno_boundary: str | None
    red_mwh: Decimal
    amber_mwh: Decimal
    green_mwh: Decimal
    mpans: int
    capacity_kva: Decimal | None
    loss_factor: Decimal | None
    service_p_per_day: Decimal | None
    reactive_p_per_kvarh: Decimal | None
    exceeded_kva: Decimal | None
    load_factor: Decimal | None

class CdcmInputAreas(Fact):
    financial_year: str
    gsp_group: str
    distributor_id: str
    area: str
    company: str
    data_version: str | None

class CdcmInputContributions(Fact):
    financial_year: str
    gsp_group: str
    voltage: str
    level: str
    share: Decimal

class CdcmInputLdnoDiscounts(Fact):
    financial_year: str
    gsp_group: str
    boundary: str
    voltage: str
    discount: Decimal

class CdcmInputLoadProfiles(Fact):
    financial_year: str
    gsp_group: str
    family: str
    kind: str
    coincidence_factor: Decimal
    load_factor: Decimal

class CdcmInputMoves(Fact):
    financial_year: str
    gsp_group: str
    from_tariff: str
    to_tariff: str
    mpans: Decimal
    each_mwh: Decimal | None
    each_kva: Decimal | None

class CdcmInputNetworkLevels(Fact):
    financial_year: str
    gsp_group: str
    level: str
    diversity: Decimal
    gross_assets_gbp: Decimal
    loss_factor: Decimal
    kvar_per_kva: Decimal
    peak_red: Decimal
    peak_amber: Decimal
    peak_green: Decimal
    peak_black: Decimal

class CdcmInputParameters(Fact):
    financial_year: str
    gsp_group: str
    days: int
    rate_of_return: Decimal
    annuity_years: Decimal
    power_factor: Decimal
    model_peak_mw: Decimal
    direct_132_hv_share: Decimal
    transmission_exit_gbp: Decimal
    direct_cost_gbp: Decimal
    indirect_cost_gbp: Decimal
    indirect_share: Decimal
    network_rates_gbp: Decimal
    red_hours: Decimal
    amber_hours: Decimal
    green_hours: Decimal
    ums_black_hours: Decimal
    ums_yellow_hours: Decimal
    ums_green_hours: Decimal

class CdcmInputPublishedAdders(Fact):
    financial_year: str
    gsp_group: str
    solr_p_day: Decimal
    excess_solr_p_day: Decimal
    bad_debt_p_day: Decimal

class CdcmInputRelatedMpanShares(Fact):
    financial_year: str
    gsp_group: str
    residual_pool: str | None
    share: Decimal

class CdcmInputRevenue(Fact):
    financial_year: str
    gsp_group: str
    revenue_line: str
    term: str | None
    value: Decimal

class CdcmInputServiceModelUse(Fact):
    financial_year: str
    gsp_group: str
    family: str
    model: str
    quantity: Decimal

class CdcmInputServiceModels(Fact):
    financial_year: str
    gsp_group: str
    model: str
    asset_cost_gbp: Decimal

class CdcmInputTargets(Fact):
    financial_year: str
    gsp_group: str
    target_revenue_gbp: Decimal
    last_resort_gbp: Decimal | None
    bad_debt_gbp: Decimal | None

class CdcmInputTariffs(Fact):
    tariff: str
    family: str
    kind: str
    voltage: str
    residual_pool: str | None
    has_fixed: bool
    has_capacity: bool
    has_reactive: bool

class CdcmInputVolumes(Fact):
    financial_year: str
    gsp_group: str
    boundary: str
    tariff: str
    red_mwh: Decimal
    amber_mwh: Decimal
    green_mwh: Decimal
    mpans: Decimal
    capacity_kva: Decimal
    exceeded_kva: Decimal
    reactive_mvarh: Decimal

class CdcmLdnoDiscounts(Fact):
    financial_year: str
    gsp_group: str
    ldno_boundary: str
    voltage: str
    discount_pct: Decimal

class CdcmNetworkLevels(Fact):
    financial_year: str
    gsp_group: str
    level: str
    asset_gbp_per_kw: Decimal
    other_gbp_per_kw: Decimal
    loss_factor: Decimal
    diversity_allowance: Decimal | None
    peak_demand_kw: Decimal | None
    load_share: Decimal | None

class CdcmPassThrough(Fact):
    financial_year: str
    gsp_group: str
    last_resort_gbp: Decimal
    bad_debt_gbp: Decimal

class CdcmResiduals(Fact):
    financial_year: str
    gsp_group: str
    band: str
    residual_p_per_day: Decimal
    residual_p_per_kwh: Decimal | None

class CdcmSchedule(TypedDict):
    financial_year: str
    gsp_group: str
    boundary: str
    tariff: str
    red_p_per_kwh: Decimal
    amber_p_per_kwh: Decimal
    green_p_per_kwh: Decimal
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    reactive_p_per_kvarh: Decimal | None
    file_number: int
    workings: str | None

class CdcmTariffs(TypedDict):
    financial_year: str
    gsp_group: str
    stage: str
    tariff: str
    component: str
    rate: Decimal
    workings: str | None

class CdcmUnitCosts(Fact):
    financial_year: str
    gsp_group: str
    tariff: str
    level: str
    red_p_per_kwh: Decimal
    amber_p_per_kwh: Decimal
    green_p_per_kwh: Decimal
    contribution: Decimal | None

class CdcmVolumes(TypedDict):
    financial_year: str
    gsp_group: str
    tariff: str
    ldno_boundary: str | None
    red_mwh: Decimal
    amber_mwh: Decimal
    green_mwh: Decimal
    mpans: int
    related_red_mwh: Decimal | None
    related_amber_mwh: Decimal | None
    related_green_mwh: Decimal | None

class CdcmWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class CdcmWorkings(TypedDict):
    financial_year: str
    working_id: str
    workings: str | None

class Changes(TypedDict):
    financial_year: str
    user_id: str
    component: str
    measure: str
    change_date: date
    before_gbp: Decimal | None
    after_gbp: Decimal | None
    change_gbp: Decimal | None
    because: str
    document_id: str | None
    run_number: int
    run_as_of: date
    files: str

class ChargeRevisions(Fact):
    revised_charge: str
    notice_date: date
    effective_date: date
    authority_notice_days: int | None
    known_date: date | None

class ChargeableCapacities(TypedDict):
    financial_year: str
    stage: str
    user_id: str
    bm_unit_id: str
    hh_demand_kw: Decimal | None
    embedded_export_kw: Decimal | None
    nhh_energy_kwh: Decimal | None
    demand_zone: int | None
    data_date: date
    through_date: date | None
    workings: str | None

class ChosenTariffs(TypedDict):
    financial_year: str
    tariff: str
    applies_to: str
    rate: Decimal
    unit: str
    file_number: int
    effective_from: date | None

class CircuitFlows(TypedDict):
    financial_year: str
    circuit_id: str
    peak_mw: Decimal
    year_round_mw: Decimal
    background: str
    expanded_km: Decimal
    reactance_pct: Decimal

class CompanyForecasts(TypedDict):
    financial_year: str
    forecast_date: date
    user_id: str
    bm_unit_id: str
    hh_demand_kw: Decimal | None
    embedded_export_kw: Decimal | None
    nhh_energy_kwh: Decimal | None
    hh_method: str | None
    export_method: str | None
    nhh_method: str | None
    through_date: date | None
    missing: str | None
    workings: str | None
    is_given_up: bool | None

class CountedSites(TypedDict):
    financial_year: str
    user_id: str
    band: str
    effective_from: date
    sites: int
    known_from: date
    known_to: date | None
    file_number: int

class Coverage(TypedDict):
    financial_year: str
    settlement_date: date
    bm_unit_id: str
    user_id: str
    run_type: str | None
    run_date: date | None
    due_run_type: str | None
    is_overdue: bool

class CreditLimits(Fact):
    effective_from: date
    unsecured_credit_cover_gbp: Decimal
    known_date: date | None

class CreditNotices(TypedDict):
    notice_date: date
    user_id: str
    kind: str
    subject: str | None
    amount_gbp: Decimal | None
    due_date: date | None
    paragraph: str
    message: str
    financial_year: str
    workings: str | None

class CreditStanding(Fact):
    user_id: str
    effective_from: date
    basis: str
    rating: str | None
    score: int | None
    effective_to: date | None
    on_watch: bool | None
    known_date: date | None

class CreditWorkings(TypedDict):
    financial_year: str
    working_id: str
    workings: str | None

class CtCosts(TypedDict):
    financial_year: str
    site_id: str
    user_id: str | None
    scenario: str
    tariff: str
    mic_kva: Decimal | None
    amount_gbp: Decimal
    change_gbp: Decimal
    tariff_year: str
    readings_from: date
    readings_to: date
    workings: str | None

class CtDayBands(TypedDict):
    financial_year: str
    band_set: str
    settlement_date: date
    bands: str

class CtMigrations(Fact):
    mpan: str
    migration_date: date
    reason: str | None
    capacity_kva: Decimal | None
    agreed_mic_kva: Decimal | None
    agreed_date: date | None
    opts_for_aggregated: bool | None
    site_address: str | None
    meter_serial_numbers: str | None
    distributor_contact: str | None
    customer_contact: str | None

class CtNotices(TypedDict):
    financial_year: str
    site_id: str
    user_id: str | None
    clause: str
    item: str
    content: str | None

class CtParts(TypedDict):
    financial_year: str
    part_id: int
    span_id: int
    meters: int
    site_id: str
    mpan: str
    side: str
    first_day: date
    last_day: date
    band_set: str | None
    reactive_allowance: Decimal
    reactive_estimate: Decimal | None

class CtTransitions(TypedDict):
    financial_year: str
    site_id: str
    user_id: str | None
    status: str
    next_deadline: date | None
    migration_date: date
    data_end_date: date | None
    assessment_end_date: date | None
    site_specific_from: date | None
    mic_kva: Decimal | None
    mic_basis: str | None
    days_of_data: int
    peak_kva: Decimal | None
    default_mic_kva: Decimal | None
    agreed_mic_kva: Decimal | None
    agreed_date: date | None
    capacity_kva: Decimal | None
    voltage: str
    domestic: bool
    opts_for_aggregated: bool
    mpans: str
    next_action: str

class DailyPeaks(Fact):
    settlement_date: date
    settlement_period: int
    run_type: str
    peak_demand_mw: Decimal
    run_date: date | None

class DeadlineWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class Deadlines(TypedDict):
    financial_year: str
    user_id: str | None
    duty: str
    due_date: date
    done_date: date | None
    status: str
    paragraph: str
    description: str

class DefaultRecovery(TypedDict):
    financial_year: str
    user_id: str
    default_date: date
    turn: int
    source: str
    instrument_id: str | None
    amount_gbp: Decimal
    remaining_gbp: Decimal
    paragraph: str
    workings: str | None

class DemandBases(Fact):
    financial_year: str
    forecast_date: date
    demand_zone: int
    gross_triad_demand_kw: Decimal
    hh_triad_demand_kw: Decimal
    triad_export_kw: Decimal
    nhh_energy_kwh: Decimal
    peak_gbp_per_kw: Decimal | None
    year_round_gbp_per_kw: Decimal | None

class DemandForecasts(Fact):
    financial_year: str
    bm_unit_id: str
    received_date: date
    hh_gross_demand_kw: Decimal
    hh_embedded_export_kw: Decimal
    nhh_energy_kwh: Decimal
    user_id: str | None
    known_date: date | None

class DemandIncreases(Fact):
    user_id: str
    request_date: date
    increase_from: date
    increase_to: date
    hh_increase_kw: Decimal | None
    nhh_increase_kwh: Decimal | None
    known_date: date | None

class DemandTariffs(Fact):
    effective_from: date
    demand_zone: int
    hh_gbp_per_kw: Decimal | None
    embedded_export_gbp_per_kw: Decimal | None
    nhh_p_per_kwh: Decimal | None
    manifest_error: bool | None
    known_date: date | None

class DeterminedTriads(TypedDict):
    financial_year: str
    settlement_date: date
    settlement_period: int
    demand_mw: Decimal
    run_type: str
    determined_date: date

class DuosBandLimits(Fact):
    financial_year: str
    gsp_group: str
    distributor_id: str
    band_group: str
    band_1_limit: Decimal
    band_2_limit: Decimal
    band_3_limit: Decimal

class DuosCharges(TypedDict):
    month: str
    site_id: str
    component: str
    quantity: Decimal
    amount_gbp: Decimal
    unit: str
    tariff: str
    user_id: str | None
    financial_year: str
    workings: str | None

class DuosDayBands(TypedDict):
    financial_year: str
    band_set: str
    settlement_date: date
    bands: str

class DuosEhvSites(Fact):
    gsp_group: str
    distributor_id: str
    effective_from: date
    name: str
    flow: str
    meters: str | None
    llfc: str | None
    residual_band: str | None
    super_red_p_per_kwh: Decimal | None
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    annex: str | None
    unread: str | None
    known_date: date | None

class DuosLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class DuosOtherLlfcs(Fact):
    financial_year: str
    gsp_group: str
    distributor_id: str
    llfc: str

class DuosSuperRed(Fact):
    gsp_group: str
    distributor_id: str
    days: str
    effective_from: date
    effective_to: date | None
    super_red_times: str | None
    known_date: date | None

class DuosTariffs(Fact):
    gsp_group: str
    distributor_id: str
    effective_from: date
    tariff: str
    llfcs: str | None
    red_p_per_kwh: Decimal
    amber_p_per_kwh: Decimal
    green_p_per_kwh: Decimal
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    reactive_p_per_kvarh: Decimal | None
    tnuos_band: str | None
    known_date: date | None

class DuosTerms(TypedDict):
    financial_year: str
    mpan: str
    first_day: date
    last_day: date
    site_id: str
    user_id: str
    gsp_group: str
    distributor_id: str | None
    tariff: str | None
    basis: str | None
    flow: str
    capacity_kva: Decimal | None
    tnuos_band: str | None
    red_p_per_kwh: Decimal | None
    amber_p_per_kwh: Decimal | None
    green_p_per_kwh: Decimal | None
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    reactive_p_per_kvarh: Decimal | None
    super_red_p_per_kwh: Decimal | None
    band_set: str | None
    known_from: date
    known_to: date
    term_id: int
    is_unmetered: bool
    is_calculated: bool
    is_energised: bool
    llfc: str | None
    reactive_allowance: Decimal
    reactive_estimate: Decimal | None
    is_band_known: bool
    site_file: int
    tariff_file: int | None

class DuosTimeBands(Fact):
    gsp_group: str
    distributor_id: str
    supply: str
    days: str
    effective_from: date
    effective_to: date | None
    red_times: str | None
    amber_times: str | None
    green_times: str
    known_date: date | None

class EntryCapacity(Fact):
    station_id: str
    effective_from: date
    tec_mw: Decimal
    user_id: str | None
    known_date: date | None

class EtysCircuits(Fact):
    financial_year: str
    circuit_id: str
    from_node: str
    to_node: str
    reactance_pct: Decimal | None
    line_km: Decimal
    cable_km: Decimal
    circuit_kind: str | None
    rating_mw: Decimal | None

class EtysDemand(Fact):
    financial_year: str
    node: str
    demand_mw: Decimal

class EtysSites(Fact):
    financial_year: str
    site_code: str
    site_name: str

class ExPostAdjustments(TypedDict):
    financial_year: str
    user_id: str
    component: str
    amount_gbp: Decimal
    workings: str | None

class ExPostLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class ExcessExports(TypedDict):
    financial_year: str
    station_id: str
    settlement_date: date
    capacity_mw: Decimal
    peak_mw: Decimal
    peak_period: int
    periods_above: int
    excess_mwh: Decimal

class ExpansionCosts(Fact):
    financial_year: str
    circuit_type: str
    design: str
    rating_mw: Decimal
    cost_gbp_per_km: Decimal
    circuit_km: Decimal
    uprated_share: Decimal | None
    uprated_to: str | None
    converter_cost_gbp: Decimal | None
    project_overhead_gbp: Decimal | None
    project_capital_gbp: Decimal | None

class ExpansionFactors(TypedDict):
    financial_year: str
    circuit_type: str
    capital_gbp_per_mw_km: Decimal
    annual_gbp_per_mw_km: Decimal
    wider_factor: Decimal
    local_factor: Decimal
    workings: str | None

class FinalDemandDays(TypedDict):
    financial_year: str
    user_id: str
    settlement_date: date
    run_type: str
    known_from: date
    known_to: date
    chargeable_mwh: Decimal | None
    before_losses_mwh: Decimal | None
    files: str

class ForecastDecisions(Fact):
    financial_year: str
    user_id: str
    decision_date: date
    decision: str
    notice_date: date | None
    known_date: date | None

class ForecastErrors(Fact):
    financial_year: str
    data_year: str
    revenue_variance: Decimal
    output_variance: Decimal

class ForecastNotices(TypedDict):
    financial_year: str
    notice_date: date
    user_id: str
    reply_by: date
    status: str
    status_date: date
    user_annual_gbp: Decimal
    company_annual_gbp: Decimal
    difference_pct: Decimal | None
    received_date: date
    workings: str | None

class ForecastTests(TypedDict):
    financial_year: str
    test_date: date
    user_id: str
    user_annual_gbp: Decimal | None
    company_annual_gbp: Decimal | None
    difference_pct: Decimal | None
    outcome: str
    is_replaced: bool
    received_date: date | None
    note: str | None
    workings: str | None

class ForecastingPerformance(TypedDict):
    financial_year: str
    user_id: str
    charge: str
    revision: int
    measured_year: str
    actual_gbp: Decimal
    performance: Decimal
    notified_date: date
    applies_from: date
    exact_performance: str
    workings: str | None

class Gaps(TypedDict):
    financial_year: str
    result: str
    missing: str
    user_id: str | None
    step: str

class GenerationTariffs(Fact):
    effective_from: date
    generation_zone: int
    peak_gbp_per_kw: Decimal
    shared_gbp_per_kw: Decimal
    not_shared_gbp_per_kw: Decimal
    adjustment_gbp_per_kw: Decimal
    manifest_error: bool | None
    known_date: date | None

class GenerationZones(Fact):
    financial_year: str
    generation_zone: int
    leads_to: str
    amalgamated_with: int | None
    peak_km: Decimal | None
    year_round_km: Decimal | None
    low_carbon_tec_mw: Decimal | None
    carbon_tec_mw: Decimal | None

class GenericAlfs(Fact):
    financial_year: str
    plant_type: str
    generic_alf: Decimal
    known_date: date | None

class HeldBack(TypedDict):
    financial_year: str
    user_id: str
    component: str
    latest_gbp: Decimal
    issued_gbp: Decimal
    difference_gbp: Decimal
    reason: str
    workings: str | None

class IndicativePeaks(Fact):
    settlement_date: date
    settlement_period: int
    run_type: str
    peak_demand_mw: Decimal

class IntPeakDemands(TypedDict):
    financial_year: str
    bm_unit_id: str | None
    settlement_date: date
    run_rank: int
    known_from: date
    known_to: date
    hh_mwh: Decimal
    nhh_mwh: Decimal
    file_number: int

class InvoiceLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class InvoicePayments(Fact):
    user_id: str
    invoice_id: str
    due_date: date
    amount_gbp: Decimal
    paid_date: date | None
    invoice_date: date | None
    known_date: date | None

class IssuerStanding(Fact):
    issuer: str
    effective_from: date
    rating: str | None
    score: int | None
    meets_requirements: bool | None
    known_date: date | None

class LatestCharges(TypedDict):
    financial_year: str
    user_id: str
    component: str
    annual_gbp: Decimal
    workings: str | None

class LeavingCharges(TypedDict):
    financial_year: str
    user_id: str
    component: str
    leaving_date: date
    annual_gbp: Decimal
    invoiced_gbp: Decimal
    balance_gbp: Decimal
    workings: str | None

class Ledger(TypedDict):
    document_id: str
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    settled_by: str
    document_number: int
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None
    status: str

class LimitingRegulation(TypedDict):
    financial_year: str
    average_eur_per_mwh: Decimal
    outcome: str
    demand_adjustment_gbp: Decimal | None
    hh_rate_gbp_per_kw: Decimal | None
    nhh_rate_p_per_kwh: Decimal | None
    generation_rate_gbp_per_kw: Decimal | None
    eur_per_gbp: Decimal
    generator_charges_gbp: Decimal
    output_mwh: Decimal
    gross_triad_demand_kw: Decimal | None
    hh_triad_demand_kw: Decimal | None
    nhh_energy_kwh: Decimal | None
    chargeable_capacity_kw: Decimal | None
    workings: str | None

class LimitingRegulationEstimate(TypedDict):
    financial_year: str
    estimate_date: date
    average_eur_per_mwh: Decimal
    outcome: str
    upper_headroom_gbp: Decimal
    lower_headroom_gbp: Decimal
    upper_headroom_eur_per_mwh: Decimal
    lower_headroom_eur_per_mwh: Decimal
    eur_per_gbp: Decimal
    generator_charges_gbp: Decimal
    output_mwh: Decimal
    workings: str | None

class LineLossFactors(Fact):
    distributor_id: str
    llfc: str
    effective_from: date
    effective_to: date | None
    days: str | None
    times: str | None
    loss_factor: Decimal
    known_date: date | None

class LocalCircuitTariffs(Fact):
    financial_year: str
    local_circuit: str
    circuit_gbp_per_kw: Decimal

class LossFactorRules(TypedDict):
    financial_year: str
    rule_id: int
    distributor_id: str
    llfc: str
    first_day: date
    last_day: date
    days: str | None
    half_hours: str
    precedence: int
    loss_factor: Decimal
    file_number: int

class ManifestErrors(TypedDict):
    financial_year: str
    user_id: str
    identified_date: date
    tariff_error_gbp_per_kw: Decimal | None
    annual_error_gbp: Decimal | None
    is_material: bool
    is_in_time: bool

class MarketOutturn(Fact):
    financial_year: str
    eur_per_gbp: Decimal | None
    whole_market: bool
    generator_charges_gbp: Decimal | None
    output_mwh: Decimal | None
    gross_triad_demand_kw: Decimal | None
    hh_triad_demand_kw: Decimal | None
    nhh_energy_kwh: Decimal | None
    chargeable_capacity_kw: Decimal | None
    known_date: date | None

class MonthlyCharges(TypedDict):
    financial_year: str
    month: str
    user_id: str
    component: str
    amount_gbp: Decimal
    annual_gbp: Decimal
    workings: str | None

class NetworkCircuits(Fact):
    financial_year: str
    circuit_id: str
    from_node: str
    to_node: str
    reactance_pct: Decimal
    line_km: Decimal
    cable_km: Decimal
    line_factor: Decimal | None
    cable_factor: Decimal | None
    circuit_kind: str | None
    rating_mw: Decimal | None
    line_type: str | None
    cable_type: str | None
    local_line_type: str | None
    local_line_factor: Decimal | None
    local_cable_factor: Decimal | None
    boundaries: str | None
    minimum_demand_mw: Decimal | None
    designed_line_km: Decimal | None
    designed_cable_km: Decimal | None
    designed_line_factor: Decimal | None
    designed_cable_factor: Decimal | None

class NetworkGeneration(Fact):
    financial_year: str
    node: str
    station_id: str
    plant_type: str
    low_carbon: bool
    tec_mw: Decimal
    alf: Decimal | None
    chargeable_kw: Decimal | None
    connection_kv: int | None
    substation_redundancy: bool | None
    local_gbp_per_kw: Decimal | None
    local_in_limit_gbp_per_kw: Decimal | None

class NetworkNodes(Fact):
    financial_year: str
    node: str
    demand_mw: Decimal
    demand_zone: int | None
    generation_zone: int | None
    substation: str | None
    grid_supply_point: bool | None
    mits: bool | None
    secured_km: Decimal | None

class NetworkOmissions(TypedDict):
    financial_year: str
    item: str
    name: str
    omitted_mw: Decimal | None
    reason: str

class NetworkScenarios(Fact):
    financial_year: str
    scenario: str
    action: str
    subject: str
    node: str | None
    demand_mw: Decimal | None
    demand_zone: int | None
    generation_zone: int | None
    from_node: str | None
    to_node: str | None
    reactance_pct: Decimal | None
    line_km: Decimal | None
    cable_km: Decimal | None
    line_factor: Decimal | None
    cable_factor: Decimal | None
    plant_type: str | None
    low_carbon: bool | None
    tec_mw: Decimal | None
    alf: Decimal | None
    local_gbp_per_kw: Decimal | None

class NodalMarginalKm(TypedDict):
    financial_year: str
    node: str
    peak_km: Decimal
    year_round_km: Decimal
    mits: bool
    wider_peak_km: Decimal | None
    wider_year_round_km: Decimal | None
    local_km: Decimal | None
    chargeable_local_km: Decimal | None
    local_redundancy: bool | None

class NotifiedTriads(Fact):
    settlement_date: date
    settlement_period: int
    notified_date: date
    known_date: date | None

class OffshoreConnections(Fact):
    financial_year: str
    node: str
    connected_tec_mw: Decimal
    circuit_revenue_gbp: Decimal
    circuit_km: Decimal
    circuit_rating_mw: Decimal
    cables: int
    transformer_revenue_gbp: Decimal
    transformer_rating_mw: Decimal
    switchgear_revenue_gbp: Decimal
    switchgear_rating_mw: Decimal
    platform_revenue_gbp: Decimal
    other_revenue_gbp: Decimal | None
    revenue_index: Decimal | None
    export_capacity_mw: Decimal | None
    interlinked_to: str | None
    interlink_capacity_mw: Decimal | None
    interlink_revenue_gbp: Decimal | None
    remaining_capacity_mw: Decimal | None
    interlink_load_factor: Decimal | None
    agreed_interlink_share: Decimal | None

class OffshoreTariffs(Fact):
    financial_year: str
    offshore_generator: str
    substation_gbp_per_kw: Decimal
    circuit_gbp_per_kw: Decimal
    etuos_gbp_per_kw: Decimal

class PaymentDefaults(Fact):
    user_id: str
    default_date: date
    event: str
    in_default_gbp: Decimal | None
    set_off_gbp: Decimal | None
    known_date: date | None

class PaymentInterestLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class PaymentWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class PerformanceRequests(TypedDict):
    financial_year: str
    user_id: str
    charge: str
    request_date: date
    increase_from: date
    increase_to: date
    outcome: str
    reason: str
    due_date: date

class PlacedCircuits(TypedDict):
    financial_year: str
    circuit_id: str
    from_node: str
    to_node: str
    reactance_pct: Decimal
    line_km: Decimal
    cable_km: Decimal
    line_factor: Decimal | None
    cable_factor: Decimal | None
    circuit_kind: str | None
    rating_mw: Decimal | None

class PlacedGeneration(TypedDict):
    financial_year: str
    node: str
    station_id: str
    plant_type: str
    low_carbon: bool
    tec_mw: Decimal

class PlacedNodes(TypedDict):
    financial_year: str
    node: str
    demand_mw: Decimal
    demand_zone: int | None
    generation_zone: int | None
    substation: str | None

class PlausibilityWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class Reconciliations(TypedDict):
    financial_year: str
    stage: str
    user_id: str
    component: str
    month: str
    statement_date: date
    actual_gbp: Decimal
    notional_gbp: Decimal
    difference_gbp: Decimal
    interest_gbp: Decimal | None
    statement_number: int
    workings: str | None

class ResidualBases(Fact):
    financial_year: str
    forecast_date: date
    band: str
    consumption_kwh: Decimal
    forecast_sites: Decimal | None

class ResidualPercentages(Fact):
    financial_year: str
    april_pct: Decimal
    july_pct: Decimal
    october_pct: Decimal
    january_pct: Decimal
    known_date: date | None

class ResidualTariffs(Fact):
    financial_year: str
    band: str
    gbp_per_site_day: Decimal | None
    p_per_kwh: Decimal | None
    effective_from: date | None
    manifest_error: bool | None
    known_date: date | None

class RunMovements(TypedDict):
    financial_year: str
    user_id: str
    component: str
    run_type: str
    charge_gbp: Decimal
    movement_gbp: Decimal | None
    day_count: int
    workings: str | None

class ScheduleEhvSites(TypedDict):
    financial_year: str
    gsp_group: str
    distributor_id: str
    effective_from: date
    name: str
    flow: str
    meters: str | None
    llfc: str | None
    residual_band: str | None
    super_red_p_per_kwh: Decimal | None
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    annex: str | None
    unread: str | None

class ScheduleSuperRed(TypedDict):
    financial_year: str
    gsp_group: str
    distributor_id: str
    days: str
    effective_from: date
    effective_to: date | None
    super_red_times: str | None

class ScheduleTariffs(TypedDict):
    financial_year: str
    gsp_group: str
    distributor_id: str
    effective_from: date
    tariff: str
    llfcs: str | None
    red_p_per_kwh: Decimal
    amber_p_per_kwh: Decimal
    green_p_per_kwh: Decimal
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    reactive_p_per_kvarh: Decimal | None
    tnuos_band: str | None

class ScheduleTimeBands(TypedDict):
    financial_year: str
    gsp_group: str
    distributor_id: str
    supply: str
    days: str
    effective_from: date
    effective_to: date | None
    red_times: str | None
    amber_times: str | None
    green_times: str

class SecurityCover(TypedDict):
    review_date: date
    user_id: str
    hh_base_var_gbp: Decimal | None
    nhh_base_var_gbp: Decimal | None
    hh_forecasting_performance: Decimal
    nhh_forecasting_performance: Decimal
    performance_var_gbp: Decimal | None
    tnuos_requirement_gbp: Decimal | None
    bsuos_requirement_gbp: Decimal | None
    security_requirement_gbp: Decimal | None
    allowed_credit_gbp: Decimal | None
    security_cover_gbp: Decimal | None
    security_amount_gbp: Decimal
    shortfall_gbp: Decimal | None
    financial_year: str
    overdue_interest_gbp: Decimal | None
    residual_var_gbp: Decimal | None
    unsecured_residual_gbp: Decimal | None
    note: str | None
    workings: str | None

class SecurityInstruments(Fact):
    instrument_id: str
    user_id: str
    kind: str
    amount_gbp: Decimal
    valid_from: date
    valid_to: date | None
    issuer: str | None
    known_date: date | None

class SecurityProjection(TypedDict):
    review_date: date
    user_id: str
    period_start: date
    hh_base_var_gbp: Decimal | None
    nhh_base_var_gbp: Decimal | None
    hh_forecasting_performance: Decimal
    nhh_forecasting_performance: Decimal
    performance_var_gbp: Decimal | None
    tnuos_requirement_gbp: Decimal | None
    bsuos_requirement_gbp: Decimal | None
    security_requirement_gbp: Decimal | None
    allowed_credit_gbp: Decimal | None
    security_cover_gbp: Decimal | None
    security_amount_gbp: Decimal
    shortfall_gbp: Decimal | None
    financial_year: str
    overdue_interest_gbp: Decimal | None
    residual_var_gbp: Decimal | None
    unsecured_residual_gbp: Decimal | None
    note: str | None
    workings: str | None

class SecurityTransitions(Fact):
    user_id: str
    amendment: str
    implementation_date: date
    end_date: date
    existing_cover_gbp: Decimal
    known_date: date | None

class SharedWorkings(TypedDict):
    financial_year: str
    working_id: str
    workings: str | None

class ShortTermCapacity(Fact):
    station_id: str
    product: str
    effective_from: date
    effective_to: date
    capacity_mw: Decimal
    known_date: date | None

class ShortTermCharges(TypedDict):
    financial_year: str
    user_id: str
    station_id: str
    component: str
    effective_from: date
    effective_to: date
    capacity_kw: Decimal
    high_rate_days: int
    tariff_gbp_per_kw: Decimal
    amount_gbp: Decimal
    workings: str | None

class ShortTermLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class SiteCounts(Fact):
    user_id: str
    band: str
    effective_from: date
    sites: int
    known_date: date | None

class SiteTariffs(TypedDict):
    financial_year: str
    mpan: str
    first_day: date
    last_day: date
    site_id: str
    user_id: str
    gsp_group: str
    distributor_id: str | None
    tariff: str | None
    basis: str | None
    flow: str
    capacity_kva: Decimal | None
    tnuos_band: str | None
    red_p_per_kwh: Decimal | None
    amber_p_per_kwh: Decimal | None
    green_p_per_kwh: Decimal | None
    fixed_p_per_day: Decimal | None
    capacity_p_per_kva_day: Decimal | None
    exceeded_capacity_p_per_kva_day: Decimal | None
    reactive_p_per_kvarh: Decimal | None
    super_red_p_per_kwh: Decimal | None
    band_set: str | None

class SiteTransmissionCharges(TypedDict):
    financial_year: str
    site_id: str
    component: str
    quantity: Decimal | None
    amount_gbp: Decimal
    unit: str | None
    status: str
    user_id: str | None
    workings: str | None

class SiteTransmissionMonths(TypedDict):
    month: str
    site_id: str
    component: str
    quantity: Decimal | None
    amount_gbp: Decimal | None
    unit: str | None
    user_id: str
    missing: str | None
    financial_year: str
    workings: str | None

class SiteTransmissionTerms(TypedDict):
    financial_year: str
    mpan: str
    first_day: date
    last_day: date
    site_id: str
    user_id: str
    demand_zone: int
    flow: str
    llfc: str | None
    charged_as: str | None
    reason: str | None
    band: str | None
    is_band_known: bool
    pays_bsuos: bool
    site_file: int

class SiteTransmissionWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class SiteZones(Fact):
    site_code: str
    demand_zone: int | None
    generation_zone: int | None

class Sites(Fact):
    mpan: str
    gsp_group: str
    effective_from: date
    effective_to: date | None
    llfc: str | None
    tariff: str | None
    mic_kva: Decimal | None
    mec_kva: Decimal | None
    site_id: str | None
    user_id: str | None
    measurement_class: str | None
    metering: str | None
    voltage: str | None
    domestic: bool | None
    related_mpan: bool | None
    export_mpan: bool | None
    residual_band: str | None
    annual_kwh: Decimal | None
    lv_sub_agreed_date: date | None
    ldno_boundary: str | None
    energisation_status: str | None
    msid: str | None
    known_date: date | None

class StatementLines(TypedDict):
    document_date: date
    due_date: date
    kind: str
    financial_year: str
    user_id: str
    component: str
    month: str | None
    amount_gbp: Decimal
    interest_gbp: Decimal
    item: str | None
    reference: str
    annual_gbp: Decimal | None
    actual_gbp: Decimal | None
    data_date: date | None
    last_file: int | None
    workings: str | None
    interest_from: date | None

class StationCharges(TypedDict):
    financial_year: str
    stage: str
    user_id: str
    station_id: str
    component: str
    generation_zone: int | None
    tariff_gbp_per_kw: Decimal | None
    tec_kw: Decimal | None
    chargeable_capacity_kw: Decimal | None
    share: Decimal
    annual_gbp: Decimal | None
    workings: str | None

class StationTerms(TypedDict):
    financial_year: str
    station_id: str
    component: str
    known_from: date
    known_to: date
    errors_from: date
    errors_to: date
    generation_zone: int | None
    rate_sum: Decimal | None
    rate_error: Decimal | None
    in_limit_gbp_per_kw: Decimal
    tec_kw: Decimal | None
    missing: str | None
    rate_working: str | None
    tec_working: str | None

class StationWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class Stations(Fact):
    financial_year: str
    station_id: str
    generation_zone: int
    plant_class: str
    alf: Decimal | None
    local_gbp_per_kw: Decimal | None
    local_in_limit_gbp_per_kw: Decimal | None
    plant_type: str | None
    commissioned_date: date | None
    effective_from: date | None
    manifest_error: bool | None
    connection_kv: int | None
    substation_tec_mw: Decimal | None
    substation_redundancy: bool | None
    local_circuit: str | None
    offshore_generator: str | None
    known_date: date | None

class SubstationTariffs(Fact):
    financial_year: str
    connection_kv: int
    from_tec_mw: Decimal
    substation_redundancy: bool
    substation_gbp_per_kw: Decimal

class TariffFigures(TypedDict):
    financial_year: str
    figure: str
    value: Decimal
    unit: str | None
    workings: str | None

class TariffParameters(Fact):
    financial_year: str
    parameter: str
    value: Decimal

class TariffRevisions(Fact):
    financial_year: str
    effective_from: date
    tariff: str
    applies_to: str
    incurred_gbp: Decimal
    remaining_kwh: Decimal | None

class TariffSensitivity(TypedDict):
    financial_year: str
    scenario: str
    tariff: str
    zone: int
    base: Decimal | None
    changed: Decimal | None
    change: Decimal | None
    unit: str

class TecHolderWarnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None

class TecHolders(TypedDict):
    financial_year: str
    station_id: str
    user_id: str
    known_from: date
    known_to: date
    first_day: date
    last_day: date
    days_held: int
    days_in_all: int
    is_winter_led: bool
    missing: str | None
    files: str

class TecRegister(Fact):
    entry: str
    project: str
    connection_site: str | None
    plant_type: str
    low_carbon: bool
    connected_mw: Decimal
    change_mw: Decimal
    change_date: date | None

class TnuosVat(TypedDict):
    financial_year: str
    user_id: str
    document_id: str
    kind: str
    document_date: date
    due_date: date
    amount_gbp: Decimal
    interest_gbp: Decimal
    vat_pct: Decimal
    vat_gbp: Decimal
    total_with_vat_gbp: Decimal
    workings: str | None

class TransportFigures(TypedDict):
    financial_year: str
    figure: str
    value: Decimal
    unit: str | None
    workings: str | None

class Triads(TypedDict):
    financial_year: str
    settlement_date: date
    settlement_period: int
    demand_mw: Decimal | None
    status: str
    fixed_date: date | None
    workings: str | None

class UnbilledReadings(TypedDict):
    financial_year: str
    mpan: str
    first_day: date
    last_day: date
    days: int

class UnmeteredSupply(Fact):
    financial_year: str
    user_id: str
    basis: str
    received_date: date
    energy_kwh: Decimal
    known_date: date | None

class UserEvents(Fact):
    user_id: str
    event: str
    event_date: date
    termination_date: date | None
    known_date: date | None

class Warnings(TypedDict):
    financial_year: str
    table_name: str
    warning: str
    user_id: str | None
    file: str | None
    line: int | None
    step: str

class WinterPeaks(TypedDict):
    financial_year: str
    settlement_date: date
    settlement_period: int
    demand_mw: Decimal
    run_type: str | None

class ZonalMarginalKm(TypedDict):
    financial_year: str
    side: str
    zone: int
    peak_km: Decimal
    year_round_km: Decimal
    shared_km: Decimal | None
    not_shared_km: Decimal | None
    next_zone: int | None
    sharing_factor: Decimal | None
