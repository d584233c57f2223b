"""Whether a meter file is in UTC or in UK local time: from what it shows, and only then from the settings."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from pipelines.core.calendar import period_start, periods_in_day
from pipelines.core.errors import Refusal
from pipelines.readers.batch import Caution, Note
from schemas.duos import SITE_READINGS
from schemas.files import CLOCK, SOURCES
from schemas.settings import Setting, Settings

NAMES = {"utc": "UTC", "local": "UK local time"}
_OTHER = {"utc": "local", "local": "utc"}


@dataclass(frozen=True)
class Evidence:
    clock: str
    cause: str  # such as "2025-03-30 has 48 readings"
    line: int | None = None
    is_proof: bool = True  # False if missing readings could also explain it
    is_enough: bool = True  # False if it can only cast doubt on the other clock


@dataclass
class Clock:
    """`default` is the clock to assume, with a warning, if nothing shows or sets one. Without it, that is refused."""

    settings: Settings
    default: str | None = None
    setting: Setting = CLOCK
    evidence: list[Evidence] = field(default_factory=list)
    remarks: list[Note] = field(default_factory=list)

    def given(self) -> str | None:
        value = self.settings[self.setting]
        return None if value == "auto" else value

    def decide(self, days: Iterable[date], line: int | None) -> str:
        if not any(map(_has_summer_time, days)):
            return "utc"  # the two agree
        proofs = {found.clock: found for found in reversed(self.evidence) if found.is_proof}
        signs = {found.clock: found for found in reversed(self.evidence) if not found.is_proof}
        if len(proofs) > 1:
            utc, local = proofs["utc"], proofs["local"]
            cause = f"{utc.cause}, which shows UTC, but {local.cause}, which shows UK local time"
            raise Refusal(f"{cause}: correct one, or give each clock a file of its own", line=utc.line or local.line)
        enough = [found for found in self.evidence if found.is_enough] if len(signs) == 1 else []
        if shown := next(iter([*proofs.values(), *enough]), None):
            return self._shown(shown, signs.get(_OTHER[shown.clock]))
        if given := self.given():
            self.remarks.append(Note(f"it was read in {NAMES[given]}, as the options or settings say"))
            return given
        if self.default is None:
            raise Refusal(f"its times could be UTC or UK local time: {self._advice()}", line=line)
        text = f"nothing shows its clock, so it was read in {NAMES[self.default]}"
        self._warn(f"{text}. In {NAMES[_OTHER[self.default]]}, summer's readings move by an hour: {self._advice()}")
        return self.default

    def _shown(self, shown: Evidence, against: Evidence | None) -> str:
        text = f"it was read in {NAMES[shown.clock]}, as {shown.cause}"
        if against and against.is_enough:
            self._warn(f"{text}. But {against.cause}: readings are missing, or the clocks are mixed", against.line)
        elif self.given() == _OTHER[shown.clock]:
            self._warn(f"{text}, although the options or settings say {self.given()}", shown.line)
        elif shown.line is not None:
            self.remarks.append(Note(text))
        return shown.clock

    def _advice(self) -> str:
        return f"give --clock utc or --clock local, or set {self.setting.name} or a clock in [[{SOURCES.name}]]"

    def _warn(self, text: str, line: int | None = None) -> None:
        self.remarks.append(Caution(text, SITE_READINGS.name, line))


def _has_summer_time(day: date) -> bool:
    return 3 <= day.month <= 10 and 1900 < day.year < 9999 and (periods_in_day(day) != 48 or _starts_early(day))


def _starts_early(day: date) -> bool:
    return period_start(day, 1).date() != day
