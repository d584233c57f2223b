"""A supplier's settlement volumes by consumption component class, and what each class means."""

from typing import Any, NamedTuple

from schemas.columns import BM_UNIT_ID, RUN_DATE, RUN_TYPE, SETTLEMENT_DATE, SETTLEMENT_PERIOD, number, text
from schemas.settings import Setting
from schemas.tables import HalfHourly

# The measurement classes that each volume can have.
_VOLUMES = {"hh_import": "CDEFG", "hh_export": "CDEFG", "nhh_import": "AB", "nhh_export": "AB"}


class ClassMeaning(NamedTuple):
    volume: str
    measurement_class: str


def class_id(written: str) -> str:
    """`007` and `7` are one class."""
    return written.strip().upper().lstrip("0") or "0"


def class_meaning(written: object) -> ClassMeaning:
    """From text such as `hh_import F`. Raises ValueError."""
    volume, _, letter = str(written).strip().lower().rpartition(" ")
    meaning = ClassMeaning("_".join(volume.split()), letter.upper())
    if len(letter) != 1 or meaning.measurement_class not in _VOLUMES.get(meaning.volume, ""):
        raise ValueError(
            "must be hh_import or hh_export and a measurement class from C to G, or nhh_import or nhh_export and A or "
            'B, such as "hh_import F"'
        )
    return meaning


class _Classes(Setting):
    def parse(self, value: Any) -> dict[str, str]:
        for name, written in super().parse(value).items():
            try:
                class_meaning(written)
            except ValueError as error:
                raise ValueError(f"gives class {name} as {written!r}, which {error}") from None
        return dict(value)


OWN_CLASSES = _Classes(
    "files.classes",
    dict,
    {},
    "Consumption component classes of your own for `class_volumes`, each with its volume and measurement class: "
    '`108 = "hh_import F"`. The volumes are `hh_import`, `hh_export`, `nhh_import` and `nhh_export`.',
)

CLASS_VOLUMES = HalfHourly(
    name="class_volumes",
    doc="A supplier unit's settlement volumes by consumption component class. The classes are added up as the file is "
    "read, and are held as `supplier_volumes`. One file must have all the classes of a unit's half hour.",
    key=("settlement_date", "settlement_period", "run_type", "bm_unit_id", "ccc_id"),
    series=("bm_unit_id", "ccc_id"),
    columns=(
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        RUN_TYPE,
        BM_UNIT_ID,
        text("ccc_id", "The consumption component class, of energy or of losses.", "1"),
        number("corrected_mwh", "The volume after GSP group correction. Export is positive.", "41.250", scale=9).within(
            10**7
        ),
        RUN_DATE,
    ),
    reach=(0, 2),
)
