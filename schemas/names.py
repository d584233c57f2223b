"""The columns that hold names. Within a kind, names that differ only in case or spacing are one name."""

from schemas.tables import Input

USER, UNIT, SITE = "user", "unit", "site"
# A unit with no station is a station of its own, so the two share their names.
_KINDS = {
    "user_id": USER,
    "bm_unit_id": UNIT,
    "station_id": UNIT,
    "site_id": SITE,
    "issuer": "issuer",
    "instrument_id": "instrument",
    "invoice_id": "invoice",
    "circuit_id": "circuit",
    "substation": "substation",
    "scenario": "scenario",
    "local_circuit": "local circuit",
    "offshore_generator": "offshore generator",
    **dict.fromkeys(("node", "from_node", "to_node", "interlinked_to"), "node"),
}
# The tables that introduce names, and whose spelling is used if files differ. The first is preferred.
REGISTERS = ("bm_units", "sites", "stations", "issuer_standing", "network_nodes", "network_circuits")


def name_columns(table: Input) -> dict[str, str]:
    """Each with its kind. A table that only a published format fills is left as it was published."""
    return {name: _KINDS[name] for name in table.names if name in _KINDS} if table.plain else {}


def folded(sql: str) -> str:
    """SQL for what the spellings of one name have in common. A space between two figures still parts them."""
    space = r"[\s\p{Z}]+"
    return rf"lower(regexp_replace(regexp_replace({sql}, '(\d){space}(\d)', '\1|\2', 'g'), '{space}', '', 'g'))"
