"""Parameters of BSUoS charges."""

from datetime import date
from decimal import Decimal

from pipelines.parameters.dated import ALWAYS, Parameter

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
