"""The extra-high-voltage (EHV) sites in Annex 2 or Annex 6 of a schedule of charges: a row for each site and flow."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pipelines.core.calendar import financial_year
from pipelines.core.errors import Refusal
from pipelines.readers import dates
from pipelines.readers.duos_tariff_table import NOTHING, plain
from pipelines.readers.duos_time_bands import Grid
from schemas.duos_values import is_mpan, llfc_of, msid_of, tariff_key

_RATES = {
    "super_red_p_per_kwh": r"super.?red.*p/kwh",
    "fixed_p_per_day": r"fixed.*p/(\w+/)?day",
    "capacity_p_per_kva_day": r"(?!.*exce).*capacity.*p/kva/day",
    "exceeded_capacity_p_per_kva_day": r"exce.*p/kva/day",
}
_SHARED = {"name": r"(site |tariff )?name$", "effective_from": "effective", "residual_band": r"residual.*band"}
_METERS_HEADING = r"((import|export) )?(mpan|msid)s?\b\D{0,20}"
_MPAN = re.compile(r"(?<!\d)(?:\d ?){12}\d(?!\d)")
FIELDS = ("effective_from", "flow", "name", "meters", "llfc", "residual_band", *_RATES, "unread")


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
        patterns = _SHARED | {name: rf"{flow} {pattern}" for name, pattern in _RATES.items()}
        columns = {
            name: n for name, pattern in patterns.items() for n, h in enumerate(headings) if re.match(pattern, h)
        }
        if llfcs := [n for n in range(start, at) if re.search("llfc|tariff id", headings[n])]:
            columns["llfc"] = llfcs[-1]
        yield _Side(flow, columns | {"meters": at})
        start = at


def _mpans(text: str) -> list[str]:
    """Whether or not they are valid."""
    return [mpan.replace(" ", "") for mpan in _MPAN.findall(text)]


def _msids(text: str) -> Iterator[str]:
    """`MSID 7382/3/4` is three of them, and four digits alone are one."""
    text = _MPAN.sub(" ", text)
    listed = re.search(r"\bMSIDs?\W*(\d[\d ,;/&]*)", text, re.I) or re.fullmatch(r"\W*((?:\d{4}(?:\W+|$))+)", text)
    msid = ""
    for slash, digits in re.findall(r"(/?) ?(?<!\d)(\d{1,4})(?!\d)", listed[1] if listed else ""):
        msid = (msid[: -len(digits)] if slash else "") + digits
        yield msid_of(msid)


def _rate(text: str) -> str:
    """A dash is nil. Raises ValueError."""
    if not text or plain(text) in NOTHING:
        return text and "0"
    if not re.fullmatch(r"-?(\d{1,3},\d{3}|\d{1,6})(\.\d*)?(e-\d+)?", figure := plain(text)):
        raise ValueError(text)
    return f"{Decimal(figure.replace(',', '')):.6f}"


def _band(text: str) -> str:
    """A site that pays no residual has a 0 or a blank. Raises ValueError."""
    if plain(text) in NOTHING or re.match(r"n/a|no residual|non.final", plain(text)):
        return "0"
    if not (found := re.fullmatch(r"(?:ehv)? ?(?:band)? ?([0-4])", plain(text))):
        raise ValueError(text)
    return found[1]


def _figures(flow: str, cells: Mapping[str, str], first_day: date) -> dict[str, str]:
    """A row's date, band and rates. It is kept even if one is `unread`, so that its site is still known for EHV."""
    readers = dict.fromkeys(_RATES, _rate) | ({"residual_band": _band} if flow == "import" else {})
    found, unread = {"effective_from": str(first_day)}, []
    for name in (name for name in (*readers, "effective_from") if name in cells):
        try:
            text = cells[name]
            found[name] = readers[name](text) if name in readers else str(max(first_day, dates.parse_day(text)))
        except ValueError:
            unread.append(f"its {name} is {repr(cells[name][:30]) if cells[name] else 'blank'}")
    unread += [f"no heading gives its {name}" for name in _RATES if name not in cells]
    return found | {"unread": ", ".join(unread)}


def _site(flow: str, cells: Mapping[str, str], first_day: date) -> dict[str, str] | None:
    """None for a note, or for the empty half of a row. A site that has yet to connect has only a name and rates."""
    llfc = cells.get("llfc", "")
    meters = [*filter(is_mpan, _mpans(cells["meters"])), *_msids(cells["meters"]), *_msids(llfc)]
    llfc = llfc_of(llfc) if re.fullmatch(r"(?!TB[AC]|NA$|0$)[0-9A-Z]{1,3}", llfc) else ""
    figures, name = _figures(flow, cells, first_day), cells.get("name", "")
    is_priced = any(Decimal(figures[rate] or 0) if rate in figures else name and cells.get(rate) for rate in _RATES)
    if not (meters or llfc or is_priced):
        return None
    name = name or next(iter(meters), "") or (f"LLFC {llfc}" if llfc else "Unnamed")
    return figures | {"flow": flow, "name": name, "meters": ", ".join(dict.fromkeys(meters)), "llfc": llfc}


def _body(rows: Grid) -> Iterator[tuple[int, str, dict[str, str]]]:
    """Each line's cells for each flow. Annex 6 lists its sites again with their loss factors, which are passed over."""
    sides: list[_Side] | None = None
    for line, row in enumerate(rows, 1):
        headings = [plain(cell) for cell in row]
        if (headed := list(_sides(headings))) and any(re.search("llfc|tariff id|p/day", text) for text in headings):
            sides = [] if any(re.search(r"\bllf\b", heading) for heading in headings) else headed
        elif sides is None and any(is_mpan(mpan) for cell in row for mpan in _mpans(cell)):
            raise Refusal('no row above its sites has the heading "Import MPANs/MSIDs"', line=line)
        else:
            for side in sides or ():
                yield line, side.flow, {name: " ".join(row[at].split()) for name, at in side.columns.items()}


def ehv_sites(rows: Grid, first_day: date, unread: list[str]) -> list[tuple[int | str, ...]]:
    """Each site's line and `FIELDS`. A second row with one name and date gains its line, so that it can be named."""
    found: list[tuple[int | str, ...]] = []
    named: dict[tuple[str, str, str], dict[str, str]] = {}
    for line, flow, cells in _body(rows):
        unread += [f"{mpan} on line {line} is no valid MPAN" for mpan in _mpans(cells["meters"]) if not is_mpan(mpan)]
        if (site := _site(flow, cells, first_day)) is None:
            continue
        if financial_year(date.fromisoformat(site["effective_from"])) != financial_year(first_day):
            unread.append(f"line {line} starts after the year ends")
            continue
        if site["unread"]:
            unread.append(f"line {line} cannot be billed, as {site['unread']}")
        first = named.setdefault((site["effective_from"], flow, tariff_key(site["name"])), site)
        if first != site:
            site["name"] += f" (line {line})"
        elif first is not site:
            continue
        found.append((line, *(site.get(name, "") for name in FIELDS)))
    return found
