"""The table of tariffs in Annex 1 or Annex 4 of a schedule of charges: its header, its rows and its LLFC cells."""

import re
from collections.abc import Sequence

from pipelines.core.errors import Refusal
from pipelines.readers.cells import Cells
from pipelines.readers.duos_time_bands import Grid
from schemas.duos_values import hyphenated, is_llfc_list, llfcs_in

TITLE_ROWS = 40
NOTHING = ("", "-", "na", "n/a", "none")

_HEADINGS = {
    "red_p_per_kwh": r"(\bred\b|^unit (rate|charge) 1\b).*p/kwh",
    "amber_p_per_kwh": r"(\bamber\b|^unit (rate|charge) 2\b).*p/kwh",
    "green_p_per_kwh": r"(\bgreen\b|^unit (rate|charge) 3\b).*p/kwh",
    "fixed_p_per_day": r"^fixed.*\bp/(mpan/)?day",
    "capacity_p_per_kva_day": r"^capacity.*p/kva/day",
    "exceeded_capacity_p_per_kva_day": r"^exce.*p/kva/day",
    "reactive_p_per_kvarh": r"reactive.*p/kvarh",
}
_LLFC_HEADING = r"llf|line loss|tariff id|^(open|closed)\b"
_TARIFF_WORDS = re.compile(r"aggregated|site specific|unmetered|generation")
_FOOTNOTE_MARK = re.compile(r"[(\[]?\b(see )?notes? \d+[)\]]?|[*¹²³†]+", re.I)
_REMARK = r"\([^)]*\)|[*¹²³†]+"


def plain(cell: str) -> str:
    return re.sub(r" ?/ ?", "/", " ".join(hyphenated(cell).casefold().split()))


def find(rows: Grid, pattern: str) -> tuple[int, int] | None:
    cells = ((index, at, cell) for index, row in enumerate(rows[:TITLE_ROWS]) for at, cell in enumerate(row))
    return next(((index, at) for index, at, cell in cells if re.search(pattern, plain(cell))), None)


def tariff_header(rows: Grid) -> tuple[int, int]:
    """The header's row, and the column of names. Where that has no heading, it is the one before the open LLFCs."""
    if header := find(rows, r"^tariff name\W*$"):
        return header
    if (llfcs := find(rows, r"^open (llf|duos)|^unique billing identifier")) and llfcs[1]:
        return llfcs[0], llfcs[1] - 1
    raise Refusal('no row has the heading "Tariff name"')


def _rate_columns(headings: Sequence[str], line: int) -> dict[str, int]:
    columns = {}
    for name, pattern in _HEADINGS.items():
        matching = [at for at, heading in enumerate(headings) if re.search(pattern, heading)]
        if len(matching) != 1:
            raise Refusal(f"{len(matching) or 'no'} headings give {name}, and one must", line=line)
        columns[name] = matching[0]
    return columns


def _is_figure(cell: str) -> bool:
    """A number other than 0, or a failed formula."""
    return cell.startswith("#") or bool(re.fullmatch(r"\W*[\d.,]*[1-9][\d.,]*(e-\d+)?p?\W*", cell))


def tariff_cells(rows: Grid, sheet: str, without_rates: list[str]) -> Cells:
    """The rows under the header, less notes and subheadings. Tariffs with no rates are added to `without_rates`."""
    header, name_at = tariff_header(rows)
    headings = [plain(cell) for cell in rows[header]]
    columns = _rate_columns(headings, header + 1)
    llfc_columns = [at for at, heading in enumerate(headings) if re.search(_LLFC_HEADING, heading)]
    body: list[tuple[int, str, list[str], list[str]]] = []
    workings: set[int] = set()
    for line, row in enumerate(rows[header + 1 :], header + 2):
        name = " ".join(_FOOTNOTE_MARK.sub(" ", row[name_at]).split())
        rates = [row[at] for at in columns.values()]
        llfcs = [row[at] for at in llfc_columns if plain(row[at]) not in (*NOTHING, "0", "tbc", "tba")]
        has_llfcs = any(read_llfcs(text, []) for text in llfcs)
        is_note = re.match(r"notes?\b|[*¹²³†]", row[name_at], re.I) is not None
        is_labelled = any(re.fullmatch(r"[A-Za-z][A-Za-z :]{2,}", rate) for rate in rates)
        is_named = not is_note and _TARIFF_WORDS.search(plain(name)) is not None
        if not any(row[: min(columns.values())]) and (not any(rows[line - 2]) or line - 1 in workings) and is_labelled:
            workings.add(line)  # someone's own sums, set apart below the table
        elif any(map(_is_figure, rates)) or (any(rates) and not is_note and (is_named or has_llfcs)):
            # A charge that does not apply is 0, a dash or empty.
            body.append((line, name, llfcs, ["0" if plain(rate) in NOTHING else rate for rate in rates]))
        elif has_llfcs and name and not is_note:
            raise Refusal(f"{name[:60]!r} has no rates: if they are formulas, save it from Excel", line=line)
        elif has_llfcs and not row[name_at] and body and body[-1][0] == line - 1:
            body[-1][2].extend(llfcs)  # a tariff's other cells are merged over two rows
        elif is_named and any(row[name_at + 1 :]):
            without_rates.append(name)
    if not body:
        raise Refusal("it has no tariffs", line=header + 1)
    listed = [(line, name, ", ".join(llfcs), *rates) for line, name, llfcs, rates in body]
    return Cells.of(["tariff", "llfcs", *columns], listed, sheet)


def _is_prose(item: str) -> bool:
    """`Not in use` has the form of three LLFCs."""
    words = set(re.findall(r"\b[A-Za-z]+\b", item))
    return any(not word.isupper() and word.lower() not in ("and", "or", "to") for word in words)


def read_llfcs(text: str, unread: list[str]) -> str:
    """A remark among the LLFCs is added to `unread`. Excel takes `100,101` for a number, and drops its commas."""
    text = re.sub(r"\(?\b(inclusive|incl?|n/a)\b\)?", "", text, flags=re.I)
    unread += re.findall(_REMARK, text)
    text = re.sub(r"\s*-\s*", "-", re.sub(_REMARK, ",", hyphenated(text)))
    found = []
    for item in re.split(r"[,;\n]", re.sub(r"(?<=\d)(?=(?:\d{3})+\b)", ",", text)):
        if is_llfc_list(item) and not _is_prose(item):
            found += llfcs_in(item)
        else:
            unread.append(item.strip())
    return ", ".join(dict.fromkeys(found))
