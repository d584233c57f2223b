"""Small files are read on several threads. Two threads that import at once can each see a half-made module."""

import subprocess
import sys

import polars as pl

from tests.readers.files import Sheet, flow, parquet, zipped

TAKE_IN = """
import sys, threading
from datetime import date
from pathlib import Path
from pipelines.engine.intake import take_in
from pipelines.workspace.folder import Workspace

def watch(event, arguments):
    is_beside = threading.current_thread() is not threading.main_thread()
    if event == "import" and is_beside and not arguments[0].startswith("encodings."):  # each of those stands alone
        print("imported", arguments[0])

sys.addaudithook(watch)
intake = take_in(Workspace.open(Path("workspace"), create=True), [Path("files")], date(2024, 12, 1))
print(len(intake.taken), "taken")
"""


def test_no_thread_imports_anything_whichever_file_comes_first(tmp_path):
    def rates(year):
        return Sheet([["effective_from", "rate_pct"], [f"{year}-01-01", 5]])

    readings = "".join(f"\n1200000000002,2024-06-01T{half // 2:02}:{half % 2 * 30:02}:00Z,1" for half in range(48))
    files = {
        "0-refused.csv": b"",
        "a.xlsx": rates(2010).xlsx(),
        "b.xls": rates(2011).xls(),
        "c.ods": rates(2012).ods(),
        "d.parquet": parquet(pl.DataFrame({"effective_from": ["2013-01-01"], "rate_pct": ["5"]})),
        "e.zip": zipped({"e.csv": "effective_from,rate_pct\n2014-01-01,5\n".encode("utf-16")}),
        "f.csv": "Bank Rate, £\neffective_from,rate_pct\n1 Jan 2015,5\n".encode("cp1252"),
        "g.csv": f"mpan,start_utc,import_kwh{readings}".encode(),
        "h.txt": flow(
            "C0421002", "ABV|T_A-1|20240111|SF|1|20240116|", *(f"ABP|{n}|F|1|E|" for n in range(1, 49))
        ).encode(),
    }
    (tmp_path / "files").mkdir()
    for name, content in files.items():
        (tmp_path / "files" / name).write_bytes(content)
    result = subprocess.run([sys.executable, "-c", TAKE_IN], cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.splitlines() == ["8 taken"], result.stderr
