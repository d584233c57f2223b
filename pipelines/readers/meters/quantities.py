"""What a file's own words say that its figures are: active or reactive, import or export, and in which unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

CHANNELS = {
    ("active", "import"): "import_kwh",
    ("active", "export"): "export_kwh",
    ("reactive", "import"): "reactive_import_kvarh",
    ("reactive", "export"): "reactive_export_kvarh",
}
KINDS, DIRECTIONS = frozenset({"active", "reactive"}), frozenset({"import", "export"})
OTHER = "other"  # not a meter's channel at all, such as a cost
RATE = "rate"  # a word that suggests kW and not kWh
# Each unit's kind, and the power of ten that makes it kilo.
UNITS = {
    f"{prefix}{unit}": (kind, shift)
    for prefix, shift in (("", -3), ("k", 0), ("m", 3), ("g", 6))
    for unit, kind in (("wh", "active"), ("w", "active"), ("varh", "reactive"), ("var", "reactive"))
}
CODES = {"ai": ("active", "import"), "ae": ("active", "export"), "ri": ("reactive", "import")}
CODES |= {"re": ("reactive", "export")}
_SIGNED = {"a+": "ai", "a-": "ae", "r+": "ri", "r-": "re", "+a": "ai", "-a": "ae", "+r": "ri", "-r": "re"}
# A tag that ends in ? gives way to a plain direction: "reactive export consumption" is export.
_WORDS = {
    word: tags
    for words, tags in (
        ("import imports imported imp", ("import",)),
        ("export exports exported exp spill spilled sold outgoing", ("export",)),
        ("active act real", ("active",)),
        ("reactive react", ("reactive",)),
        ("lag lagging inductive", ("reactive", "import")),
        ("lead leading capacitive", ("reactive", "export")),
        ("consumption consumed usage", ("import?",)),
        ("demand load", ("import?", RATE)),
        ("power", (RATE,)),
        ("kva mva kvah mvah apparent pf factor voltage volts amps temperature gas water m3 net generation", (OTHER,)),
        ("generated cost costs price charge gbp pence co2 co2e carbon cumulative max maximum peak min", (OTHER,)),
        ("minimum capacity limit budget forecast gsp nbp loss losses pct", (OTHER,)),
        ("target baseline benchmark expected predicted previous", (OTHER,)),
    )
    for word in words.split()
} | CODES
FIGURE_WORDS = frozenset(
    {"value", "values", "reading", "readings", "read", "volume", "quantity", "energy", "advance", "units"}
)
_FILLER = re.compile(
    "hh|half|hour|hourly|halfhourly|hr|h|p|sp|period|settlement|interval|meter|metered|data|electricity|elec|actual"
    "|unit|measurement|type|id|report|by|direction|in|of|for|the|total|channel|average|avg|mean|start|end|starting"
    f"|ending|utc|gmt|local|time|{'|'.join(FIGURE_WORDS)}"
)
_HARMLESS = re.compile("used?|main|site|supply|mpan|amount|qty|val|electric(al)?|profile|slot|per|mins?|minutes?|bst")
_UNIT = re.compile(
    r"(?i:(?:[km]|\b[km] |(?<![a-z])g)(?:w|var)(?:h(?:ours?|rs?|s)?|[ ./-]h(?:ours?|r)?\b))(?=imp|exp|[^a-z]|$)"
    r"|(?:kW|MW|kVAr|kVA)(?![a-z])|(?i:(?<![a-z])[km] ?(?:var|vah?|w)(?![a-z]))"
)
_AMOUNT = re.compile(rf"(?<![\d/.,-])(?!0{{3}}s? |20\d\d |\d{{13}})\d[\d.,]* ?(?:{_UNIT.pattern})")
_AMOUNT_AFTER = re.compile(rf"(?:{_UNIT.pattern})\)? ?[:=]? ?(?!20\d\d$|\d{{13}})\d[\d.,]*$")
# Other ways to write a unit, a price or a direction.
_PHRASES = [
    (re.compile(pattern, re.I), plainly)
    for pattern, plainly in (
        (r"(?<![a-z])(?:(k)ilo|(m)ega|(g)iga)[ _-]?watts?(?:[ _-]?(h)(?:ou)?rs?)?", r" \1\2\3w\4 "),
        (r"(?<![a-z])watts?(?:[ _-]?(h)(?:ou)?rs?)?(?![a-z])", r" (w\1) "),
        (r"(?:(?<![\d.,:])000'?s?|thousands?)(?: of)? ?k(?=w|var)", " m"),
        (r"(?<![\d.,])k(wh?|varh?)\W+(?:000'?s?|thousands)\b", r" m\1 "),
        (r"(?:(?<![a-z])(?:p|[€$]|eur|k?g) ?/|(?<![a-z])p?[ _]?per[ _])(?= ?[km](?:w|va))", " price "),
        (r"(?<![a-z])(?:to[ _](?:the )?grid|fee?d[ _-]?in)(?![a-z])", " export "),
        (r"(?<![a-z])from[ _](?:the )?grid(?![a-z])", " import "),
        (r"(?<![a-z])last[ _](?:year|month|week)", " previous "),
    )
]
_HINTS_AT_EXPORT = re.compile(r"(?i)(?:wh?|varh?)(?:[ _(]*(?:out|e)\)?|-)$|^out[ _(]+[km](?:w|var)")
_GENERATION = frozenset({"solar", "pv", "wind", "chp", "yield"})

Tags = frozenset[str]


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """In lower case, with `importKVArh` as two."""
    text = text.replace("£", " gbp ").replace("%", " pct ")
    for phrase, plainly in _PHRASES:
        text = phrase.sub(plainly, text)
    text = _UNIT.sub(lambda unit: f" {re.sub(r'(?<=h).*|[ ./-]', '', unit[0].lower())} ", text)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text).lower()
    return tuple(re.findall(r"co2e?|m3|[a-z]+", re.sub(r"\b((?:re)?active)(?=[ie])", r"\1 ", spaced)))


@lru_cache(maxsize=4096)
def said(text: str) -> Tags:
    """The kinds, directions and units that some text names."""
    words = words_of(_SIGNED.get(text.strip().lower(), text))
    tags = {tag for word in words for tag in _WORDS.get(word, ())}
    for unit in UNITS.keys() & set(words):
        if len(unit) > 1 or words == (unit,) or re.search(r"(?i)\(w\)|watt", text):  # W is also West
            tags |= {unit, UNITS[unit][0]}
    if tags and tags.isdisjoint({*DIRECTIONS, "import?"}):
        if _HINTS_AT_EXPORT.search(text):
            tags.add("export")
        elif _GENERATION & set(words) and is_plain(" ".join(set(words) - _GENERATION)):
            tags.add(OTHER)
    return frozenset(tags)


def states_an_amount(text: str) -> bool:
    """Such as "Total: 11.9 MWh", whose unit is that of one figure and need not be the table's."""
    text = re.sub(r"(?i)\b(?:channel|meter|register) \d+", " ", text)
    return bool(_AMOUNT.search(text) or _AMOUNT_AFTER.search(text))


def unknown_words(text: str) -> bool:
    """Whether a heading that gives no plain direction has words that could change what its figures are."""
    words = words_of(text)
    if any({*DIRECTIONS, "import?"}.intersection(_WORDS.get(word, ())) for word in words):
        return False
    unknown = (word for word in words if len(word) > 2 and not is_plain(word) and not _HARMLESS.fullmatch(word))
    return any(unknown) or bool(_HINTS_AT_EXPORT.search(text) or re.search(r"(?i)\bq[2-4]\b", text))


def said_in_passing(text: str) -> Tags:
    """As `said`, for a title or a name, where "500 kW" is a size and short words may mean anything."""
    text = re.sub(r"(?i)\bexport(?:ed|(?= (?:date|of|on|for|from)\b))", " ", text)
    text = re.sub(r"(?i)\b(?:[ar][ie]|act|real|lead|react|imp|exp|w)\b(?!\))", " ", _AMOUNT.sub(" ", text))
    text = re.sub(r"(?i)(?<!\bin )(?<!\()\bwatts?\b(?![ -]?h(?:ou)?r)|\b(?:sold|outgoing)\b(?!.*wh)", " ", text)
    # Such as MW Joinery or WH Smith.
    if (name := re.search(r"(?:^|: )(?:[KM] ?WH?|W ?H) +([A-Z]\w+)", text)) and not is_plain(name[1]):
        text = text[: name.start()] + " " + text[name.start(1) :]
    return said(text)


def is_plain(text: str) -> bool:
    """Whether every word of it is one that describes readings."""
    words = words_of(_SIGNED.get(text.strip().lower(), text))
    return all(word in _WORDS or word in UNITS or _FILLER.fullmatch(word) for word in words)


def has_unit(tags: Tags) -> bool:
    return not tags.isdisjoint(UNITS)


@dataclass(frozen=True)
class Quantity:
    channel: str
    shift: int = 0  # the power of ten that makes its unit kilo
    is_power: bool = False  # the half hour's mean kW or kVAr, which is twice its energy


def quantity(own: Tags, context: Sequence[Tags] = ()) -> Quantity | None:
    """From the figures' own words, then from each of the wider ones. None if their own words disagree."""

    def one_of(choices: set[str] | frozenset[str], default: str) -> str:
        found = (tags & choices for tags in (own, *context))
        return next((min(tags) for tags in found if len(tags) == 1), default)

    if any(len(own.intersection(choices)) > 1 for choices in (KINDS, DIRECTIONS, UNITS)):
        return None
    kind = one_of(KINDS, "active")
    leaning = "export" if "export?" in own else "import" if "import?" in own else None
    if kind == "reactive" and leaning == "export":
        leaning = None  # an export MPAN has both reactive channels
    direction = leaning if leaning and not own & DIRECTIONS else one_of(DIRECTIONS, "import")
    # Under a title in kW, reactive figures are in kVAr.
    unit = one_of({unit for unit in UNITS if UNITS[unit][0] == kind}, one_of(set(UNITS), "kwh"))
    return Quantity(CHANNELS[kind, direction], UNITS[unit][1], not unit.endswith("h"))
