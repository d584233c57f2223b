"""NESO's onshore generation tariff file, as its data portal publishes it."""

from collections.abc import Iterator

from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from pipelines.readers.neso import ISSUE, NO_FINAL, ZONE, latest_final, year_start
from schemas.generation import GENERATION_TARIFFS

_RATES = {
    "peak_gbp_per_kw": ("SystemPeak_£/kW",),
    "shared_gbp_per_kw": ("SharedYearRound_£/kW",),
    "not_shared_gbp_per_kw": ("NotSharedYearRound_£/kW",),
    # The adjustment tariff took the residual's place, and the file kept the heading.
    "adjustment_gbp_per_kw": ("Residual_£/kW", "Adjustment_£/kW"),
}


def _wider_tariffs(cells: Cells) -> Iterator[Batch | Note]:
    final = latest_final(cells, ["zone"])
    if not final:
        yield NO_FINAL
        return
    rates = {name: final.number(name) for name in _RATES}
    yield final.batch(
        GENERATION_TARIFFS, effective_from=year_start(final), generation_zone=final.integer("zone"), **rates
    )
    if (final.number("discount") != 0).any():
        yield Note("its small generator discount is not applied to any station")


WIDER_TARIFFS = TableFormat(
    "NESO's onshore generation tariffs",
    ISSUE | ZONE | _RATES | {"discount": ("SmallGenDiscount_£/kW",)},
    _wider_tariffs,
    optional=("discount",),
)
