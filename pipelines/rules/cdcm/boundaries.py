"""The share of each charge that an embedded network (LDNO) pays, by the boundary at which it connects."""

from decimal import Decimal

from pipelines.rules.cdcm.figures import ONE, Figure, Unsolvable, difference, least, stated
from pipelines.rules.cdcm.inputs import Inputs, given
from pipelines.rules.cdcm.tariffs import FIXED, Charge, Tariff
from schemas.cdcm import DIRECT

_LOW_BOUNDARIES = ("LV", "HV")
_WAIVED = stated("Share charged: an LDNO pays no fixed charge for generation", 0)


def share_charged(discount: Figure) -> Figure:
    """A discount stops at 100 per cent (Schedules 17 and 18, 25.2)."""
    capped = discount if discount.value <= 1 else least("Discount, capped", "", (discount, ONE))
    return difference("Share charged", "", ONE, capped, paragraph="" if capped is discount else "EDCM 25.2")


class Discounts:
    """A discount that is supplied is used in place of one that is calculated."""

    def __init__(self, inputs: Inputs) -> None:
        def label(boundary: str, voltage: str) -> str:
            return f"Discount for {voltage} users at the {boundary} boundary"

        found = {
            (row["boundary"], row["voltage"], row["flow"]): Figure(
                label(row["boundary"], row["voltage"]),
                Decimal(row["discount"]),
                formula="see cdcm_discounts",
                file=row["file_number"],
            )
            for row in inputs.calculated_discounts
        }
        for row in inputs.ldno_discounts:
            boundary, voltage = row["boundary"], row["voltage"]
            found[boundary, voltage, "demand"] = given(label(boundary, voltage), row["discount"], row)
        self._shares = {key: share_charged(discount) for key, discount in found.items()}
        self.boundaries = list(dict.fromkeys([DIRECT, *_LOW_BOUNDARIES, *(key[0] for key in found)]))

    def covers(self, boundary: str, tariff: Tariff) -> bool:
        if boundary == DIRECT or (tariff.kind == "generation" and boundary in _LOW_BOUNDARIES):
            return boundary == DIRECT or any(key[0] == boundary for key in self._shares)
        return (boundary, tariff.voltage, "demand") in self._shares

    def share_charged(self, boundary: str, tariff: Tariff, charge: Charge) -> Figure:
        if boundary == DIRECT:
            return ONE
        if tariff.kind == "generation" and boundary in _LOW_BOUNDARIES:
            return _WAIVED if charge is FIXED else ONE
        found = self._shares.get((boundary, tariff.voltage, "generation" if tariff.kind == "generation" else "demand"))
        if found is None:
            raise Unsolvable(
                f"supply the discount for {tariff.voltage} users at the {boundary} boundary, in "
                "cdcm_input_ldno_discounts or through the cdcm_discount_ tables"
            )
        return found
