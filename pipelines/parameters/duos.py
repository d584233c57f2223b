"""Parameters of distribution charges. CDCM paragraphs are those of DCUSA Schedule 16, as DCP 414 amends it."""

from datetime import date
from decimal import Decimal

from pipelines.parameters.dated import ALWAYS, Parameter

# The distributor whose own area each GSP group is.
HOST_DISTRIBUTORS = {
    "_A": "10",
    "_B": "11",
    "_C": "12",
    "_D": "13",
    "_E": "14",
    "_F": "15",
    "_G": "16",
    "_H": "20",
    "_J": "19",
    "_K": "21",
    "_L": "22",
    "_M": "23",
    "_N": "18",
    "_P": "17",
}

# The kVArh that each kWh may carry without charge: a power factor of 0.95.
REACTIVE_ALLOWANCE = Parameter("reactive_allowance", "Charging statements", {ALWAYS: Decimal("0.33")})

# The kVArh that each kWh is taken to carry where none was read: √(1 / 0.95² − 1).
REACTIVE_ESTIMATE = Parameter("reactive_estimate", "ESP's charging statement, 2.73", {ALWAYS: Decimal("0.328684105")})

# Before the first date each distributor had a method of its own. The tariffs that DCP 414 lists began on the second.
CDCM_BEGAN, PRESENT_TARIFFS_BEGAN = date(2010, 4, 1), date(2021, 4, 1)
# Sites' residual bands have priced the TNUoS residual from this day.
TNUOS_BANDS_BEGAN = date(2023, 4, 1)
# Migrations up to this day had the protection of BSC modification P272, whose text DCP 414 deletes (181).
LAST_P272_MIGRATION = date(2017, 3, 31)

# The tops of bands 1 to 3, as distributors' schedules of charges publish them.
BAND_LIMITS = Parameter(
    "band_limits",
    "CDCM 92A",
    {
        ALWAYS: {"LV_NoMIC": (3571, 12553, 25279), "LV": (80, 150, 231), "HV": (422, 1000, 1800)},
        date(2026, 4, 1): {"LV_NoMIC": (3986, 13677, 27543), "LV": (90, 150, 250), "HV": (500, 1100, 2000)},
    },
)

PROTECTED_BELOW_KVA = Parameter("protected_below_kva", "CDCM 135A", {ALWAYS: 70})
MONTHS_OF_DATA = Parameter("months_of_data", "CDCM 182", {ALWAYS: 12})
MONTHS_TO_ASSESS = Parameter("months_to_assess", "CDCM 182", {ALWAYS: 6})

NETWORK_POWER_FACTOR = Parameter("network_power_factor", "CDCM 79", {ALWAYS: Decimal("0.95")})
_ALL, _FIFTH = Decimal(1), Decimal("0.2")
STANDING_CHARGE_FACTORS = Parameter(
    "standing_charge_factors",
    "CDCM 74",
    {
        ALWAYS: {
            "Domestic Aggregated or CT": {"LV": _ALL},
            "Non-Domestic Aggregated or CT": {"LV": _ALL},
            "LV Site Specific": {"HV": _FIFTH, "HV/LV": _ALL, "LV": _ALL},
            "LV Sub Site Specific": {"HV": _ALL, "HV/LV": _ALL},
            "HV Site Specific": {"EHV": _FIFTH, "EHV/HV": _ALL, "HV": _ALL},
            "Unmetered Supplies": {},
        }
    },
)
