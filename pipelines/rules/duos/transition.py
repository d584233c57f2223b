"""DCP 414: a migrating CT site's protection, its deadlines, and its move to a site-specific tariff (CDCM Part 4)."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import ROUND_CEILING, Decimal

from pipelines.core.calendar import add_months
from pipelines.core.money import plain
from pipelines.parameters.duos import MONTHS_OF_DATA, MONTHS_TO_ASSESS, PROTECTED_BELOW_KVA
from pipelines.rules.duos.assignment import Protection
from schemas.rows import CtTransitions

_DAY = timedelta(1)
KVA_STEP = Decimal("0.001")


def _months_on(day: date, months: int) -> date:
    """The day after a period of whole months that starts on `day`. One from the 31st ends with a shorter month."""
    later = add_months(day, months)
    return later if later.day == day.day else later + _DAY


def data_end(migration: date) -> date:
    return _months_on(migration, MONTHS_OF_DATA.on(migration)) - _DAY


def default_mic(peak_kva: Decimal, headroom_pct: Decimal) -> Decimal:
    """Rounded up, so that the peak does not exceed it (182, NTC 12.13C)."""
    return (peak_kva * (100 + headroom_pct) / 100).quantize(KVA_STEP, ROUND_CEILING)


@dataclass(frozen=True)
class Transition:
    """Its fields are columns of `ct_transitions`, from which a later year's bills rebuild it."""

    migration_date: date  # of the site's first MPAN (182)
    domestic: bool
    voltage: str
    opts_for_aggregated: bool = False
    capacity_kva: Decimal | None = None  # what the 70 kVA condition is tested on
    agreed_mic_kva: Decimal | None = None
    agreed_date: date | None = None
    default_mic_kva: Decimal | None = None

    @classmethod
    def of(cls, row: CtTransitions) -> "Transition":
        return cls(
            migration_date=row["migration_date"],
            domestic=row["domestic"],
            voltage=row["voltage"],
            opts_for_aggregated=row["opts_for_aggregated"],
            capacity_kva=row["capacity_kva"],
            agreed_mic_kva=row["agreed_mic_kva"],
            agreed_date=row["agreed_date"],
            default_mic_kva=row["default_mic_kva"],
        )

    @property
    def data_end(self) -> date:
        return data_end(self.migration_date)

    @property
    def assessment_end(self) -> date:
        return _months_on(self.data_end + _DAY, MONTHS_TO_ASSESS.on(self.migration_date)) - _DAY

    @property
    def stays_aggregated(self) -> bool:
        return self.domestic and self.opts_for_aggregated and self.voltage == "LV"

    @property
    def why_unprotected(self) -> str | None:
        limit = PROTECTED_BELOW_KVA.on(self.migration_date)
        if self.stays_aggregated:
            return None
        if self.voltage != "LV":
            return f"it is connected at {self.voltage}, and only LV is protected"
        if self.capacity_kva is not None and self.capacity_kva >= limit:
            return f"its capacity of {plain(self.capacity_kva, 3)} kVA is not below {limit} kVA"
        return None

    @property
    def move_date(self) -> date | None:
        """The first day on a site-specific tariff. An early agreement waits for the twelve months to end."""
        if self.stays_aggregated:
            return None
        if self.why_unprotected:
            return self.migration_date
        return min(max(self.agreed_date or date.max, self.data_end + _DAY), self.assessment_end + _DAY)

    @property
    def change_days(self) -> list[date]:
        return [day for day in (self.migration_date, self.move_date, self.agreed_date) if day]

    def mic_on(self, day: date) -> tuple[Decimal | None, str]:
        """The MIC from the move onwards, and where it comes from."""
        if self.agreed_date and self.agreed_date <= day:
            return self.agreed_mic_kva, "agreed"
        return (self.capacity_kva, "existing") if self.why_unprotected else (self.default_mic_kva, "default")

    def on(self, day: date) -> Protection | None:
        move = self.move_date
        if day < self.migration_date:
            return None
        if move is None:
            return Protection(True, self.domestic, "a domestic customer's choice (DCUSA 19.13)")
        if day < move:
            return Protection(True, self.domestic, "transitional protection (CDCM 181)")
        mic, source = self.mic_on(day)
        since = max(move, self.agreed_date or move) if source == "agreed" else move
        paragraph = "135A" if self.why_unprotected else "182"
        return Protection(False, self.domestic, f"a migrated CT site's {source} MIC (CDCM {paragraph})", mic, since)

    def stage(self, day: date) -> tuple[str, date | None, str]:
        """The status on a day, the next deadline, and what is to be done by then."""
        move = self.move_date
        if day < self.migration_date:
            return "awaiting_migration", self.migration_date - _DAY, "The supplier gives notice (19.15)."
        if move is None:
            return "opted_aggregated", None, "None: the customer has chosen the aggregated tariff (19.13)."
        if reason := self.why_unprotected:
            return "not_protected", None, f"Register it on a site-specific tariff: {reason} (135A)."
        if day <= self.data_end:
            return "collecting_data", self.data_end, "Collect twelve months of half-hourly readings (182)."
        if day < move:
            return "assessing", self.assessment_end, "The distributor assesses the capacity and agrees a MIC (182)."
        return "site_specific", None, "The distributor tells the customer its MIC and its rights (19.16)."
