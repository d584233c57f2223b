"""The extra-high-voltage (EHV) sites in Annex 2 or Annex 6 of a schedule of charges, a row for each meter."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pipelines.core.errors import Refusal
from pipelines.readers import dates
from pipelines.readers.duos_tariff_table import NOTHING, plain
from pipelines.readers.duos_time_bands import Grid
from schemas.duos_values import is_mpan, llfc_of

_RATES = {
    "super_red_p_per_kwh": r"super.?red.*p/kwh",
    "fixed_p_per_day": r"fixed.*p/(mpan/)?day",
    "capacity_p_per_kva_day": r"(?!.*exce).*capacity.*p/kva/day",
    "exceeded_capacity_p_per_kva_day": r"exce.*p/kva/day",
}
_METERS_HEADING = r"((import|export) )?(mpan|msid)s?\b\D{0,20}"
FIELDS = ("effective_from", "flow", "name", "meter_id", "llfc", "residual_band", *_RATES)


@dataclass(frozen=True)
class _Side:
    """The column of each field, for a table's import or its export."""

    flow: str
    columns: dict[str, int]


def _sides(headings: list[str]) -> Iterator[_Side]:
    """Both LLFC columns can have one heading, so each belongs to the MPANs that follow it."""
    start = 0
    for at, heading in enumerate(headings):
        if not re.fullmatch(_METERS_HEADING, heading):
            continue
        flow = "export" if heading.startswith("export") else "import"
        patterns = {"name": r"(site )?name$", "effective_from": "effective", "residual_band": r"residual.*band"}
        patterns |= {name: rf"{flow} {pattern}" for name, pattern in _RATES.items()}
        columns = {
            name: n for name, pattern in patterns.items() for n, h in enumerate(headings) if re.match(pattern, h)
        }
        if llfcs := [n for n in range(start, at) if re.search("llfc|tariff id", headings[n])]:
            columns["llfc"] = llfcs[-1]
        yield _Side(flow, columns | {"meters": at})
        start = at


def _mpans(text: str) -> list[str]:
    return [mpan for mpan in re.findall(r"(?<!\d)(?:\d ?){12}\d(?!\d)", text) if is_mpan(mpan.replace(" ", ""))]


def _rate(text: str) -> str:
    """A dash is nil. Raises ValueError."""
    if not text or plain(text) in NOTHING:
        return text and "0"
    if not re.fullmatch(r"-?\d{1,8}(\.\d*)?(e-\d+)?", figure := plain(text).replace(",", "")):
        raise ValueError(text)
    return f"{Decimal(figure):.9f}"


def _meters(side: _Side, cells: dict[str, str], first_day: date, unread: list[str]) -> Iterator[tuple[str, ...]]:
    """A rate that cannot be read is left empty, because the MPAN must still be known for an EHV site's."""
    rates = dict.fromkeys(_RATES, "")
    for name in rates:
        try:
            rates[name] = _rate(cells.get(name, ""))
        except ValueError:
            unread.append(f"the rate {cells[name]}")
    llfc = llfc_of(cells["llfc"]) if re.fullmatch(r"(?!TB[AC])[0-9A-Z]{1,3}", cells.get("llfc", "")) else ""
    written = "" if plain(cells["meters"]) in NOTHING else cells["meters"]
    meters = [mpan.replace(" ", "") for mpan in _mpans(written)]
    if not meters and any(rates.values()) and (written or llfc):
        meters = [written or f"LLFC {llfc}"]
    with suppress(ValueError):
        first_day = max(first_day, dates.parse_day(cells.get("effective_from", "")))
    band = cells.get("residual_band", "")
    band = band if side.flow == "import" and re.fullmatch("[0-4]", band) else ""
    for meter in meters:
        yield (str(first_day), side.flow, cells.get("name") or meter, meter, llfc, band, *rates.values())


def ehv_meters(rows: Grid, first_day: date, unread: list[str]) -> list[tuple[int | str, ...]]:
    """Each meter's line and `FIELDS`. Annex 6 lists its sites again with their loss factors, which are passed over."""
    found: dict[tuple[str, ...], tuple[int, tuple[str, ...]]] = {}
    sides: list[_Side] | None = None
    for line, row in enumerate(rows, 1):
        headings = [plain(cell) for cell in row]
        if (headed := list(_sides(headings))) and any(re.search("llfc|tariff id|p/day", text) for text in headings):
            sides = [] if any(re.search(r"\bllf\b", heading) for heading in headings) else headed
        elif sides is None and any(map(_mpans, row)):
            raise Refusal('no row above its sites has the heading "Import MPANs/MSIDs"', line=line)
        else:
            for side in sides or ():
                cells = {name: " ".join(row[at].split()) for name, at in side.columns.items()}
                for meter in _meters(side, cells, first_day, unread):
                    if found.setdefault(meter[:4], (line, meter))[1] != meter:
                        unread.append(f"a second row for {meter[2]}")
    return [(line, *meter) for line, meter in found.values()]
