"""NESO's public network data, and the network that is put together from it."""

from schemas.columns import DEMAND_ZONE, FINANCIAL_YEAR, GENERATION_ZONE, choice, day, flag, number, text
from schemas.network import (
    CIRCUIT_COLUMNS,
    NODE,
    NODE_COLUMNS,
    OWN_YEAR,
    PLANT_TYPES,
    STATION_COLUMNS,
    megawatts,
)
from schemas.tables import Input, Result

SITE_CODE = text("site_code", "The first four characters of a node's name in the ETYS.", "EXAM")

ETYS_SITES = Input(
    name="etys_sites",
    doc="The substation names in Appendix B of NESO's Electricity Ten Year Statement (ETYS).",
    key=("financial_year", "site_code", "site_name"),
    columns=(FINANCIAL_YEAR, SITE_CODE, text("site_name", "The substation, or an offshore circuit's wind farm.")),
    year_from="financial_year",
    reach=OWN_YEAR,
    plain=False,
)

ETYS_CIRCUITS = Input(
    name="etys_circuits",
    doc="The existing circuits, transformers and HVDC links in Appendix B.",
    key=("financial_year", "circuit_id"),
    columns=tuple(
        column.or_empty("Empty for an HVDC link.") if column.name == "reactance_pct" else column
        for column in CIRCUIT_COLUMNS
        if not column.name.endswith("_factor")
    ),
    year_from="financial_year",
    reach=OWN_YEAR,
    plain=False,
)

ETYS_DEMAND = Input(
    name="etys_demand",
    doc="Winter peak demand in the first year of Appendix G.",
    key=("financial_year", "node"),
    columns=NODE_COLUMNS[:3],
    year_from="financial_year",
    reach=OWN_YEAR,
    plain=False,
)

TEC_REGISTER = Input(
    name="tec_register",
    doc="NESO's register of Transmission Entry Capacity.",
    key=("entry",),
    columns=(
        text("entry", "The project's number and stage."),
        text("project", "The project's name."),
        text("connection_site", "Where it connects, in words.").or_empty(),
        choice("plant_type", "The type that its technologies are taken to be.", PLANT_TYPES),
        flag("low_carbon", "Whether that type is low carbon."),
        megawatts("connected_mw", "TEC already connected."),
        megawatts("change_mw", "TEC to be added or given up.", ge=-1_000_000),
        day("change_date", "When.").or_empty(),
    ),
    plain=False,
)

SITE_ZONES = Input(
    name="site_zones",
    doc="The zones of ETYS substations. The two zones may come from different files.",
    key=("site_code",),
    columns=(SITE_CODE, DEMAND_ZONE.or_empty(), GENERATION_ZONE.or_empty()),
    separate=("demand_zone", "generation_zone"),
)

PLACED_NODES = Result(
    name="placed_nodes",
    doc="The nodes made from the ETYS, in the form of network_nodes.",
    key=("financial_year", "node"),
    columns=NODE_COLUMNS[:6],
)
PLACED_CIRCUITS = Result(
    name="placed_circuits",
    doc="The circuits made from the ETYS, in the form of network_circuits.",
    key=("financial_year", "circuit_id"),
    columns=CIRCUIT_COLUMNS,
)
PLACED_GENERATION = Result(
    name="placed_generation",
    doc="The stations of the TEC register that were placed at a node, in the form of network_generation.",
    key=("financial_year", "node", "station_id"),
    columns=STATION_COLUMNS,
)
NETWORK_OMISSIONS = Result(
    name="network_omissions",
    doc="Every station, demand, node and circuit of the public data that is not in the model, and why.",
    key=("financial_year", "item", "name"),
    columns=(
        FINANCIAL_YEAR,
        choice("item", "What was left out.", ("station", "demand", NODE.name, "circuit")),
        text("name", "Its name."),
        number("omitted_mw", "A station's TEC, or the demand.", scale=9).or_empty(),
        text("reason", "Why."),
    ),
)
