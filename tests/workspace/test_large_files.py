"""What intake does only for files of many batches."""

import random
import sys
import threading
from decimal import Decimal

import polars as pl
import pytest

from pipelines.engine import intake
from pipelines.readers import text
from tests.harness import Harness
from tests.workspace.test_intake import stored

HEADER = "mpan,start_utc,import_kwh,reactive_import_kvarh"
ROWS = [
    f"{mpan},2023-12-{day:02}T{half // 2:02}:{half % 2 * 30:02}:00Z,{day}.{half:03},{'' if half == 7 else half}"
    for mpan in ("1200000000002", "1200000000011")
    for day in range(1, 31)
    for half in range(48)
]


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 16_384)
    monkeypatch.setattr(intake, "_LARGE_FILE_BYTES", 1)


def take(folder, rows, **options):
    harness = Harness(folder)
    path = harness.file("\n".join([HEADER, *rows]))
    return harness, intake.take_in(harness.workspace, [path], intake.today(), **options)


def test_the_order_of_rows_changes_neither_them_nor_their_index(tmp_path):
    indexes = []
    for name, rows in (("sorted", ROWS), ("shuffled", random.Random(0).sample(ROWS, len(ROWS)))):
        harness, _ = take(tmp_path / name, rows)
        query = "select count(*), sum(import_kwh), count(reactive_import_kvarh) from store.site_readings group by mpan"
        assert stored(harness, "site_readings", query) == [(1440, 465 * 48 + 30 * Decimal("1.128"), 1410)] * 2
        [index] = harness.workspace.store.rglob("*.days.parquet")
        indexes.append(pl.read_parquet(index).with_columns(pl.col("magnitude").round(6)))
    assert indexes[0].equals(indexes[1])
    assert indexes[0].select("row_count", "mask", "peak").unique().rows() == [(48, 2**49 - 2, 47)]
    assert indexes[0]["digest"].n_unique() == 30


def test_preloading_happens_once_and_is_over_when_intake_is(tmp_path):
    threads, interval = [], sys.getswitchinterval()
    _, taken = take(tmp_path, ROWS, preload=lambda: threads.append(threading.current_thread()))
    [thread] = threads
    assert taken.taken and thread is not threading.current_thread() and not thread.is_alive()
    assert sys.getswitchinterval() == interval


def test_a_failed_preload_hides_no_refusal(tmp_path):
    _, taken = take(tmp_path, [*ROWS, "1200000000002,2023-12-31T00:00:00Z,-1,0"], preload=lambda: 1 / 0)
    assert [(refusal.line, refusal.column) for refusal in taken.refused] == [(len(ROWS) + 2, "import_kwh")]
