"""Seeded damage: any input gives typed rows or a refusal, and the fast path never changes the outcome."""

import gzip
import io
import json
import os
import random
import zipfile

import polars as pl
import pytest

from pipelines.core.errors import Refusal
from pipelines.readers.splitter import Splitter
from schemas.validation import dtypes
from tests.readers.files import FORECASTS, Sheet, flow, parquet, volumes, workbook, zipped

ROUNDS = int(os.environ.get("GRIDCHARGE_FUZZ_ROUNDS", "60"))
PIECES = [
    *(bytes([byte]) for byte in b'"\n\r,;|\t -+.e09%(/:{[\0\xff'),
    *(text.encode() for text in ("£", "\ufeff", "٣", "\xa0", '""', "1e999", "99999999999", "Total", "NULL", "\\ud800")),
]
PERIODS = ",".join(map(str, range(1, 49)))
VOLUMES = volumes("1.5", "-2.25", "0", "1000.125").encode()
TEXTS = {
    "volumes": VOLUMES,
    "semicolons": volumes("1,5", "2.000,25", separator=";").encode(),
    "forecasts": FORECASTS.strip().encode()
    + b',known_date\n2024/25,"A",05/03/24,"1",2.5,3,\n2024-25,B,1 Mar 24,4,5,6,45383\n',
    "readings": b"mpan,start_utc,import_kwh\n1200000000002,2024-06-01T11:30:00+01:00,0.4\n",
    "utc": b"mpan,start_utc,import_kwh\n1,2024-06-01T11:30:00Z,0.4\n1,2024-06-01T11:30:00Z,0.4\n",
    "wide": f"mpan,date,item,{PERIODS}\n1,2024-06-01,AI,{PERIODS}\n1,2024-06-01,AE,{PERIODS}\n".encode(),
    "tariffs": b"Publication,Year_FY,Published_Date,Zone_No,EET(Floored)_GBP/kW\nFinal,2025,08/02/2024,1,2.5\n",
    "register": b"BM Unit ID,Party ID,GSP Group Id,Exempt Export Flag,Effective From\nE_D,P,_D,T,01/03/24\n",
}
RECORDS = "ABV|T_A|20240111|II|1|20240116|\nABP|1|F|17.4|E|\nSRH|20240111|SF|2|\nSP7|1|\nBP7|T_A|||1||||2|"
OTHERS = {
    "flow": flow("C0421002", *RECORDS.split("\n")).encode(),
    "json": json.dumps(
        [{"bmUnit": "A", "settlementDate": "2024-01-11", "settlementPeriod": 1, "quantity": 1}]
    ).encode(),
    "utf-16": VOLUMES.decode().encode("utf-16"),
    "gzip": gzip.compress(VOLUMES, mtime=0),
    "zip": zipped({"a": VOLUMES}),
    "parquet": parquet(pl.read_csv(VOLUMES, try_parse_dates=True)),
    "xlsx": workbook(S=[line.split(",") for line in VOLUMES.decode().split()]),
    "xls": Sheet([line.split(",") for line in VOLUMES.decode().split()]).xls(),
    "ods": Sheet([line.split(",") for line in VOLUMES.decode().split()]).ods(),
}


def damaged(data, draw, start=0):
    for _ in range(draw.randint(1, 3)):
        at = draw.randint(min(start, len(data)), len(data))
        data = data[:at] + draw.choice([b"", *PIECES]) + data[at + draw.choice([0, 0, 1, 1, 5, len(data)]) :]
    return data


def outcome(read, data):
    try:
        batches = read.batches(data)
    except Refusal as refusal:
        assert refusal.cause
        return "refused"
    for batch in batches:
        assert dict(batch.rows.schema) == dtypes(batch.table) | {"line": pl.Int32}
    return [row for batch in batches for row in batch.rows.rows()]


@pytest.mark.parametrize("name", TEXTS)
def test_polars_and_csv_agree_on_damaged_text(read, monkeypatch, name):
    draw = random.Random(name)
    files = [damaged(TEXTS[name], draw, TEXTS[name].index(b"\n") if n % 5 else 0) for n in range(ROUNDS)]
    fast = [outcome(read, data) for data in files]
    monkeypatch.setattr(Splitter, "_native", lambda *_: None)
    monkeypatch.setattr("pipelines.readers.numbers.native", lambda *_: None)
    monkeypatch.setattr("pipelines.readers.instants.native", lambda *_: None)
    for data, expected in zip(files, fast, strict=True):
        assert outcome(read, data) == expected, data
    assert 0 < fast.count("refused") < ROUNDS


@pytest.mark.parametrize("name", OTHERS)
def test_damaged_files_give_rows_or_a_refusal(read, name):
    draw = random.Random(name)
    assert outcome(read, OTHERS[name]) != "refused"
    assert "refused" in [outcome(read, damaged(OTHERS[name], draw)) for _ in range(ROUNDS)]


@pytest.mark.parametrize("name", ["C0421002", "S0142013"])
def test_damaged_records_with_a_good_footer(read, name):
    draw = random.Random(name)
    texts = [damaged(RECORDS.encode(), draw).decode("ascii", "ignore") for _ in range(ROUNDS)]
    outcomes = [outcome(read, flow(name, *filter(str.strip, text.splitlines()))) for text in texts]
    assert 0 < outcomes.count("refused") < ROUNDS


def test_damaged_markup_in_a_whole_workbook(read):
    draw, archive = random.Random(0), zipfile.ZipFile(io.BytesIO(OTHERS["xlsx"]))
    members = {name: archive.read(name) for name in archive.namelist()}
    names = draw.choices(["xl/worksheets/sheet1.xml"] * 3 + ["xl/workbook.xml", "xl/styles.xml"], k=ROUNDS)
    outcomes = [outcome(read, zipped(members | {name: damaged(members[name], draw)})) for name in names]
    assert "refused" in outcomes
