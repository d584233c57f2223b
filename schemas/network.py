"""The transport model: the network, its expansion factors, its flows and its marginal km (CUSC 14.15.4-90)."""

from schemas.columns import (
    DEMAND_ZONE,
    FINANCIAL_YEAR,
    GENERATION_ZONE,
    STATION_ID,
    WORKINGS,
    Column,
    choice,
    flag,
    integer,
    number,
    text,
)
from schemas.tables import Input, Result, Rule

PLANT_TYPES = ("intermittent", "nuclear_ccs", "interconnector", "hydro", "pumped_storage", "peaking", "conventional")
CIRCUIT_KINDS = ("onshore", "subsea", "hvdc", "offshore", "interlink")
OWN_YEAR = (0, 0)


def megawatts(name: str, doc: str, example: str = "", *, ge: int = 0) -> Column:
    return number(name, doc, example, scale=9, ge=ge, le=1_000_000)


def length(name: str, doc: str, example: str = "") -> Column:
    return number(name, doc, example, scale=9, ge=0, le=10_000)


def factor(name: str, doc: str, example: str = "") -> Column:
    return number(name, doc, example, scale=9, ge=0, le=10_000)


def share(name: str, doc: str, example: str = "") -> Column:
    return number(name, doc, example, scale=9, ge=0, le=1)


def km(name: str, doc: str, example: str = "") -> Column:
    return number(name, doc, example, scale=9)


def figure(name: str, doc: str, example: str = "") -> Column:
    """Wide enough for both a year's revenue and a small ratio."""
    return number(name, doc, example, scale=12)


NODE = text("node", "The busbar or substation.", "NORTH")
NODE_COLUMNS = (
    FINANCIAL_YEAR,
    NODE,
    megawatts("demand_mw", "Net demand at peak. An exporting node's is negative.", "600", ge=-1_000_000),
    DEMAND_ZONE.or_empty(),
    GENERATION_ZONE.or_empty(),
    text("substation", "Groups the nodes of one site, to find MITS nodes. By default, the node.").or_empty(),
    flag("grid_supply_point", "Whether it is one (14.15.34). By default, if its demand is not zero.").or_empty(),
    flag("mits", "Whether it is a MITS node. By default, 14.15.33 decides.").or_empty(),
    km("secured_km", "Its marginal km in a secured study, from which to fit the security factor.").or_empty(),
)
CIRCUIT_ID = text("circuit_id", "The circuit. Parallel circuits each have their own.", "NORTH-SOUTH-1")
CIRCUIT_COLUMNS = (
    FINANCIAL_YEAR,
    CIRCUIT_ID,
    text("from_node", "One end.", "NORTH"),
    text("to_node", "The other end.", "SOUTH"),
    number("reactance_pct", "Reactance, in % on 100 MVA. It may be zero.", "1.25", scale=12),
    length("line_km", "Length of overhead line.", "80"),
    length("cable_km", "Length of cable.", "2.5"),
    factor("line_factor", "The line's wider expansion factor. Needed unless line_type is given.", "1").or_empty(),
    factor("cable_factor", "The cable's wider expansion factor. Needed unless cable_type is given.", "10").or_empty(),
    choice("circuit_kind", "By default, onshore. An interlink is left open.", CIRCUIT_KINDS, "").or_empty(),
    megawatts("rating_mw", "Continuous rating, for HVDC impedance and counter-correlation.").or_empty(),
)
STATION_COLUMNS = (
    FINANCIAL_YEAR,
    NODE,
    STATION_ID,
    choice("plant_type", "The Security Standard's type, for most of its TEC (14.15.7-8).", PLANT_TYPES, "conventional"),
    flag("low_carbon", "Whether it is low carbon (14.15.49).", "false"),
    megawatts("tec_mw", "Transmission Entry Capacity.", "900"),
)
ALF = share("alf", "Annual load factor, for the revenue that it pays.").or_empty()
LOCAL_TARIFF = figure("local_gbp_per_kw", "Its whole local tariff, used instead of the calculated one.").or_empty()

NETWORK_NODES = Input(
    name="network_nodes",
    doc="Every node of the transport model, with its demand and zones (14.15.9).",
    key=("financial_year", "node"),
    columns=NODE_COLUMNS,
    year_from="financial_year",
    reach=OWN_YEAR,
)

NETWORK_CIRCUITS = Input(
    name="network_circuits",
    doc="The circuits between nodes, transformers included (14.15.10-22).",
    key=("financial_year", "circuit_id"),
    columns=(
        *CIRCUIT_COLUMNS,
        text("line_type", "A circuit_type of expansion_costs, which gives the factors left empty.").or_empty(),
        text("cable_type", "The same, for the cable.").or_empty(),
        text("local_line_type", "The line's type as a local circuit, if it differs (14.15.79).").or_empty(),
        factor("local_line_factor", "The line's local factor. By default its type's, or the wider one.").or_empty(),
        factor("local_cable_factor", "The same, for the cable.").or_empty(),
        text("boundaries", "The major boundaries that it crosses, such as `B6;B7` (14.15.12).").or_empty(),
        megawatts("minimum_demand_mw", "The least net demand that a local circuit supplies (14.15.92).").or_empty(),
        length("designed_line_km", "Line length before one-off works, which is used instead (14.15.15).").or_empty(),
        length("designed_cable_km", "Cable length before one-off works.").or_empty(),
        factor("designed_line_factor", "The line's factor, wider and local, before one-off works.").or_empty(),
        factor("designed_cable_factor", "The cable's factor, wider and local, before one-off works.").or_empty(),
    ),
    rules=tuple(
        Rule(f"{part}_factor", f"{part}_factor is not null or {part}_type is not null", f"give this or {part}_type")
        for part in ("line", "cable")
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

NETWORK_GENERATION = Input(
    name="network_generation",
    doc="The generation at each node (14.15.6), and what is needed to work out the revenue from it.",
    key=("financial_year", "node", "station_id"),
    columns=(
        *STATION_COLUMNS,
        ALF,
        number(
            "chargeable_kw", "Forecast chargeable capacity. By default TEC; none for an interconnector.", ge=0
        ).or_empty(),
        integer("connection_kv", "Connection voltage, for the substation tariff (14.15.122).", ge=1).or_empty(),
        flag("substation_redundancy", "Whether its substation has redundancy.").or_empty(),
        LOCAL_TARIFF,
        figure("local_in_limit_gbp_per_kw", "Any part of it that counts towards the Limiting Regulation.").or_empty(),
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

GENERATION_ZONES = Input(
    name="generation_zones",
    doc="The connectivity diagram (14.15.50-51), and any zonal figures to use instead of the model's.",
    key=("financial_year", "generation_zone"),
    columns=(
        FINANCIAL_YEAR,
        GENERATION_ZONE,
        text(
            "leads_to",
            "The next zone towards the centre, several such as `5;6` for parallel paths, or `centre`.",
            "centre",
            pattern=r"^([Cc]entre|\d{1,4}( *; *\d{1,4})*)$",
        ),
        integer("amalgamated_with", "A parallel zone that it is amalgamated with.", ge=1).or_empty(),
        km("peak_km", "Peak Security zonal marginal km.").or_empty(),
        km("year_round_km", "Year Round zonal marginal km.").or_empty(),
        megawatts("low_carbon_tec_mw", "Low carbon TEC in the zone.").or_empty(),
        megawatts("carbon_tec_mw", "Carbon TEC in the zone.").or_empty(),
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
)

CIRCUIT_TYPE = text("circuit_type", "`400kV line` gives the expansion constant. Other names are yours.", "400kV line")

EXPANSION_COSTS = Input(
    name="expansion_costs",
    doc="The cost of each design of circuit, or of one HVDC or subsea project (14.15.59-79).",
    key=("financial_year", "circuit_type", "design"),
    columns=(
        FINANCIAL_YEAR,
        CIRCUIT_TYPE,
        text("design", "The design or project.", "Standard"),
        number("rating_mw", "Its capacity.", "4000", scale=9, gt=0),
        number("cost_gbp_per_km", "The cost of line or cable.", "500000", ge=0),
        number("circuit_km", "The length recently built, which weights the design.", "300", ge=0),
        share("uprated_share", "The part of this type likely to be uprated. 0.83 by default at 275kV.").or_empty(),
        text("uprated_to", "The type that it would become.").or_empty(),
        number("converter_cost_gbp", "A project's converters.", ge=0).or_empty(),
        number("project_overhead_gbp", "A project's total overhead costs (14.15.76).", ge=0).or_empty(),
        number("project_capital_gbp", "A project's total capital cost.", gt=0).or_empty(),
    ),
    rules=(
        Rule(
            "project_capital_gbp",
            "project_overhead_gbp is null or project_capital_gbp is not null",
            "it is needed to apportion project_overhead_gbp",
        ),
    ),
    year_from="financial_year",
)

EXPANSION_FACTORS = Result(
    name="expansion_factors",
    doc="Each circuit type's annual cost, and its ratio to that of 400kV overhead line.",
    key=("financial_year", "circuit_type"),
    columns=(
        FINANCIAL_YEAR,
        CIRCUIT_TYPE,
        figure("capital_gbp_per_mw_km", "The weighted average cost, in the prices of the year it was given."),
        figure("annual_gbp_per_mw_km", "Annuitised, with overheads, and indexed to this year."),
        figure("wider_factor", "The factor after allowing for uprating."),
        figure("local_factor", "The factor for local circuits."),
        WORKINGS,
    ),
)

NODAL_MARGINAL_KM = Result(
    name="nodal_marginal_km",
    doc="The change in the network's MWkm for 1 MW more generation at each node (14.15.27-36).",
    key=("financial_year", "node"),
    columns=(
        FINANCIAL_YEAR,
        NODE,
        km("peak_km", "Over all circuits tagged Peak Security, with their wider factors."),
        km("year_round_km", "Over all circuits tagged Year Round, with their wider factors."),
        flag("mits", "Whether it is a MITS node."),
        km("wider_peak_km", "For a node with generation: peak_km without its local circuits.").or_empty(),
        km("wider_year_round_km", "For a node with generation: year_round_km without them.").or_empty(),
        km("local_km", "Along its local circuits with their local factors, in the Year Round flows.").or_empty(),
        km("chargeable_local_km", "local_km after counter-correlation, less any offshore circuits.").or_empty(),
        flag("local_redundancy", "Whether it can export after losing any one of those circuits.").or_empty(),
    ),
)

CIRCUIT_FLOWS = Result(
    name="circuit_flows",
    doc="Each circuit's flow from its from_node in both backgrounds, and its tag (14.15.26).",
    key=("financial_year", "circuit_id"),
    columns=(
        FINANCIAL_YEAR,
        CIRCUIT_ID,
        figure("peak_mw", "The Peak Security flow."),
        figure("year_round_mw", "The Year Round flow."),
        choice("background", "The one with the greater flow.", ("peak", "year_round")),
        figure("expanded_km", "Its length times its wider factors, as modelled."),
        figure("reactance_pct", "As modelled: an HVDC link's may be calculated."),
    ),
)

ZONAL_MARGINAL_KM = Result(
    name="zonal_marginal_km",
    doc="Marginal km by zone, and the sharing of generation's Year Round km (14.15.37-57).",
    key=("financial_year", "side", "zone"),
    columns=(
        FINANCIAL_YEAR,
        choice("side", "Whose zone it is.", ("generation", "demand")),
        integer("zone", "The zone."),
        km("peak_km", "Peak Security."),
        km("year_round_km", "Year Round."),
        km("shared_km", "The shared part of year_round_km.").or_empty(),
        km("not_shared_km", "The rest of it.").or_empty(),
        integer("next_zone", "The next zone on its path. Empty is the centre.").or_empty(),
        share("sharing_factor", "The boundary sharing factor between the two.").or_empty(),
    ),
)


def figures(name: str, doc: str) -> Result:
    columns = (
        FINANCIAL_YEAR,
        text("figure", "What it is."),
        figure("value", "The figure."),
        text("unit", "Empty for a ratio.").or_empty(),
        WORKINGS,
    )
    return Result(name=name, doc=doc, key=("financial_year", "figure"), columns=columns)


TRANSPORT_FIGURES = figures(
    "transport_figures", "Each background's variable scaling factor and total MWkm, and the security factor."
)
