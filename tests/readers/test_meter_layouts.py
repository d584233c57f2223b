"""One set of readings, in random layouts and clocks, gives the same half hours or a refusal."""

import os
from random import Random

import pytest

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Caution
from tests.readers.meter_files import Provider, half_hours

SEEDS = range(int(os.environ.get("GRIDCHARGE_METER_SEEDS", "30")))


@pytest.mark.parametrize("seed", SEEDS)
def test_any_layout_gives_the_same_half_hours(read, seed):
    provider = Provider(Random(seed))
    content = provider.write()
    assert half_hours(read.batches(content, **provider.settings)) == provider.readings

    # Told nothing of its times, it may be refused. Only a warning of its clock can excuse other half hours.
    try:
        items = read.items(content, mpan=provider.settings.get("mpan", ""))
    except Refusal as refusal:
        assert "--clock" in refusal.cause or "--stamps" in refusal.cause
        return
    warned = any(isinstance(item, Caution) and "nothing shows its clock" in item.text for item in items)
    found = half_hours(item for item in items if isinstance(item, Batch))
    assert found == provider.readings or (warned and provider.clock == "utc")
