"""NESO's local circuit and offshore tariffs. Its substation tariffs are with those for tariff setting."""

from schemas.columns import FINANCIAL_YEAR, number, text
from schemas.tables import Input

LOCAL_CIRCUIT_TARIFFS = Input(
    name="local_circuit_tariffs",
    doc="Onshore local circuit tariffs (14.15.121), for the stations that name one.",
    key=("financial_year", "local_circuit"),
    columns=(
        FINANCIAL_YEAR,
        text("local_circuit", "NESO's name for the substation that the circuit serves.", "EXAMPLE HILL"),
        number("circuit_gbp_per_kw", "The tariff. It can be negative.", "1.250000", scale=9).within(10**4),
    ),
    year_from="financial_year",
    reach=(0, 1),
)

OFFSHORE_TARIFFS = Input(
    name="offshore_tariffs",
    doc="Offshore generators' local tariffs, for the stations that name one.",
    key=("financial_year", "offshore_generator"),
    columns=(
        FINANCIAL_YEAR,
        text("offshore_generator", "NESO's name for the generator.", "EXAMPLE SANDS"),
        number("substation_gbp_per_kw", "The offshore substation tariff.", "11.500000", scale=9).within(10**4),
        number("circuit_gbp_per_kw", "The offshore circuit tariff.", "31.250000", scale=9).within(10**4),
        number(
            "etuos_gbp_per_kw", "The embedded transmission use of system (ETUoS) tariff, or 0.", "0.750000", scale=9
        ).within(10**4),
    ),
    year_from="financial_year",
    reach=(0, 1),
)
