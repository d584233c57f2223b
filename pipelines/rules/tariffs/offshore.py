"""Offshore circuit, substation and interlink tariffs (14.15.80-87, 14.15.93-95, 14.15.129-133)."""

from collections.abc import Mapping
from fractions import Fraction

from pipelines.core.workings import Working
from pipelines.rules.tariffs.figures import KW_PER_MW, PER_KW, cell, exact, stated, worked
from pipelines.rules.tariffs.study import Missing, first, listed
from schemas.rows import OffshoreConnections


def _revenues(row: OffshoreConnections) -> dict[str, Working]:
    revenues = {
        "circuit": row["circuit_revenue_gbp"],
        "transformer": row["transformer_revenue_gbp"],
        "switchgear": row["switchgear_revenue_gbp"],
        "platform": row["platform_revenue_gbp"],
    }
    return {asset: cell(row, revenue, f"{asset} revenue", "GBP") for asset, revenue in revenues.items()}


def _indexed(row: OffshoreConnections, revenue: Working) -> Working:
    if row["revenue_index"] is None:
        return revenue
    return worked(
        "product",
        f"{revenue.label}, indexed",
        "GBP",
        "14.15.84",
        revenue,
        cell(row, row["revenue_index"], "revenue index"),
    )


def asset_revenue(row: OffshoreConnections, asset: str) -> Working:
    revenue = _revenues(row)[asset]
    if row["other_revenue_gbp"]:
        whole = worked("sum", "all assets", "GBP", "", *_revenues(row).values())
        other = cell(row, row["other_revenue_gbp"], "other revenue", "GBP")
        value, formula = exact(revenue) * (1 + exact(other) / exact(whole)), "own x (1 + other / all assets)"
        revenue = stated(f"{asset} revenue", value, "GBP", "14.15.131", formula, revenue, other, whole)
    return _indexed(row, revenue)


def _per_kw(row: OffshoreConnections, asset: str, rating: Working, paragraph: str) -> Working:
    return worked("quotient", asset, PER_KW, paragraph, asset_revenue(row, asset), rating, KW_PER_MW)


def expansion_factor(row: OffshoreConnections, constant: Working) -> Working:
    size = (
        cell(row, row["circuit_km"], "circuit length", "km"),
        cell(row, row["circuit_rating_mw"], "circuit rating", "MW"),
    )
    revenue = asset_revenue(row, "circuit")
    return worked("quotient", "offshore expansion factor", "", "14.15.81-82", revenue, *size, constant)


def substation_tariff(row: OffshoreConnections, discount: Working) -> Working:
    transformer, switchgear = (
        cell(row, row["transformer_rating_mw"], "transformer rating", "MW"),
        cell(row, row["switchgear_rating_mw"], "switchgear rating", "MW"),
    )
    platform = worked("min", "platform rating", "MW", "14.15.130", transformer, switchgear)
    ratings = {"transformer": transformer, "switchgear": switchgear, "platform": platform}
    parts = (_per_kw(row, asset, rating, "14.15.130") for asset, rating in ratings.items())
    whole = worked("sum", "before the discount", PER_KW, "14.15.129", *parts)
    return worked("difference", "offshore substation tariff", PER_KW, "14.15.132", whole, discount)


def _interlinks(node: str, substations: Mapping[str, OffshoreConnections]) -> dict[str, OffshoreConnections]:
    """A substation's neighbours, each with the row that describes the link to it."""
    links = {other: row for other, row in substations.items() if row["interlinked_to"] == node}
    if to := substations[node]["interlinked_to"]:
        if to not in substations:
            raise Missing(f"a row in offshore_connections for {to}, to which {node} is interlinked")
        if to in links:
            raise Missing(f"the interlink between {node} and {to} on only one of their rows")
        links[to] = substations[node]
    return links


def _expected_output(row: OffshoreConnections) -> Fraction:
    if row["interlink_load_factor"] is None:
        raise Missing(f"interlink_load_factor in offshore_connections for {row['node']}")
    return Fraction(row["interlink_load_factor"]) * Fraction(row["connected_tec_mw"])


def measure_of_capacity(node: str, substations: Mapping[str, OffshoreConnections]) -> Fraction:
    """What a substation could still send through its interlinks after a fault on its own circuit (14.15.85)."""

    def onward(here: str, came_from: str | None) -> Fraction:
        routes = (
            min(Fraction(link["interlink_capacity_mw"] or 0), spare(other) + onward(other, here))
            for other, link in _interlinks(here, substations).items()
            if other != came_from
        )
        return sum(routes, Fraction(0))

    def spare(other: str) -> Fraction:
        return Fraction(substations[other]["circuit_rating_mw"]) - _expected_output(substations[other])

    row = substations[node]
    other_cables = Fraction(row["circuit_rating_mw"]) * (row["cables"] - 1) / row["cables"]
    remaining = row["remaining_capacity_mw"]
    stranded = _expected_output(row) - (other_cables if remaining is None else Fraction(remaining))
    return max(Fraction(0), min(stranded, onward(node, None)))


def interlink_revenue(node: str, substations: Mapping[str, OffshoreConnections]) -> Working | None:
    """The substation's part of the revenue of all the interlinks in its group."""
    group = [node]
    for member in group:
        group += [other for other in _interlinks(member, substations) if other not in group]
    rows = [substations[member] for member in sorted(group)]
    links = [
        _indexed(row, cell(row, row["interlink_revenue_gbp"], "interlink revenue", "GBP"))
        for row in rows
        if row["interlinked_to"]
    ]
    if not links:
        return None
    if len(links) >= len(group):
        raise Missing(f"interlinks that do not form a ring between {listed(group)}")
    if any(row["agreed_interlink_share"] is not None for row in rows):
        if sum(row["agreed_interlink_share"] or 0 for row in rows) != 1:
            raise Missing(f"agreed_interlink_share figures that add up to 1 for {listed(group)}")
        part = stated("agreed share", substations[node]["agreed_interlink_share"] or 0, "", "14.15.87", "")
    else:
        measures = {member: Working(member, measure_of_capacity(member, substations), "MW") for member in sorted(group)}
        whole = worked("sum", "measures of capacity", "MW", "14.15.85", *measures.values())
        if not exact(whole):
            raise Missing(f"agreed_interlink_share for {listed(group)}: none has any measure of capacity")
        part = worked("quotient", "share", "", "14.15.85", measures[node], whole)
    return worked("product", "interlink revenue", "GBP", "14.15.85", part, worked("sum", "all", "GBP", "", *links))


def local_security_factor(
    node: str, substations: Mapping[str, OffshoreConnections], onshore_factor: Working | None
) -> Working:
    row = substations[node]
    capacity = cell(row, first(row["export_capacity_mw"], row["circuit_rating_mw"]), "export capacity", "MW")
    ratio = worked(
        "quotient",
        "capacity over TEC",
        "",
        "14.15.93",
        capacity,
        cell(row, row["connected_tec_mw"], "connected TEC", "MW"),
    )
    if row["cables"] == 1:
        factor = stated("local security factor", 1, "", "14.15.94", "a single cable")
    elif onshore_factor:
        factor = worked("min", "local security factor", "", "14.15.94", ratio, onshore_factor)
    else:
        raise Missing("security_factor in tariff_parameters")
    if interlink := interlink_revenue(node, substations):
        relative = worked("quotient", "over circuit revenue", "", "", interlink, asset_revenue(row, "circuit"))
        extra = worked("product", "for interlinks", "", "14.15.95", relative, ratio)
        return worked("sum", "local security factor, with interlinks", "", "14.15.95", factor, extra)
    return factor


def circuit_tariff(
    node: str, substations: Mapping[str, OffshoreConnections], onshore_factor: Working | None
) -> Working:
    """Length x expansion factor x expansion constant is revenue over rating: the length and the constant cancel."""
    row = substations[node]
    cost = _per_kw(row, "circuit", cell(row, row["circuit_rating_mw"], "circuit rating", "MW"), "14.15.81-82")
    factor = local_security_factor(node, substations, onshore_factor)
    return worked("product", "offshore circuit tariff", PER_KW, "14.15.121", cost, factor)
