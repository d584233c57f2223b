"""Parameters of BSUoS charges."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from pipelines.parameters.dated import ALWAYS, Parameter


class Cap(NamedTuple):
    gbp_per_mwh: Decimal
    modification: str


# The most that a half hour's price could be. NESO's price files hold the prices before the cap.
PRICE_CAP = Parameter[Cap | None](
    "price_cap",
    "CMP381, CMP395",
    {
        ALWAYS: None,
        date(2022, 1, 17): Cap(Decimal(20), "CMP381"),
        date(2022, 4, 1): None,
        date(2022, 10, 6): Cap(Decimal(40), "CMP395"),
        date(2023, 4, 1): None,
    },
)
# These start on the days of Ofgem's decisions, and not on the settlement days that were first capped, which are not
# known here. So they raise a warning, and change no price.
COVID_CAP = Parameter[Cap | None](
    "covid_cap",
    "CMP345, CMP350",
    {
        ALWAYS: None,
        date(2020, 6, 23): Cap(Decimal(15), "CMP345"),
        date(2020, 8, 13): Cap(Decimal(10), "CMP350"),
        date(2020, 10, 26): None,
    },
)
GROSS_DEMAND_PAYS = Parameter("gross_demand_pays", "CMP333", {ALWAYS: False, date(2021, 4, 1): True})
HAS_FIXED_TARIFF = Parameter("has_fixed_tariff", "CMP361", {ALWAYS: False, date(2023, 4, 1): True})
ONLY_FINAL_DEMAND_PAYS = Parameter("only_final_demand_pays", "CMP308", {ALWAYS: False, date(2023, 4, 1): True})
STATEMENT_PAYMENT_BUSINESS_DAYS = Parameter("statement_payment_business_days", "CUSC 3.19", {ALWAYS: 5})
VAT_PCT = Parameter(
    "vat_pct",
    "Value Added Tax Act 1994, section 2",
    {
        ALWAYS: Decimal("17.5"),
        date(2008, 12, 1): Decimal(15),
        date(2010, 1, 1): Decimal("17.5"),
        date(2011, 1, 4): Decimal(20),
    },
)
