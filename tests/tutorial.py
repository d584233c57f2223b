"""Follows docs/tutorial.md as a reader would, with `download` served by the stand-in.

python -m tests.tutorial BIN FOLDER     # BIN has the `gridcharge` and `python` of some installation
"""

import csv
import os
import re
import shlex
import subprocess
import sys
from datetime import date
from pathlib import Path

import openpyxl

from tests.paths import ROOT
from tests.stand_in import StandIn

_BLOCKS = re.compile(r"```(?P<language>\w+)\n(?P<code>.*?)```|(?P<table>(?:^\|[^\n]*\n)+)", re.DOTALL | re.MULTILINE)


def follow(programs, folder):
    """Gives each command, its outcome, and the lines that the page shows under it."""
    page, last_end = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), 0
    kept = {k: v for k, v in os.environ.items() if not re.match("PYTHON|GRIDCHARGE_WORKSPACE|.*_proxy", k, re.I)}
    with StandIn(real=True) as service:
        environment = kept | service.environment | {"no_proxy": "127.0.0.1"}
        for block in _BLOCKS.finditer(page):
            before, last_end = " ".join(page[last_end : block.start()].split()), block.end()
            if block["table"]:
                _type_in(folder, before, block["table"])
            elif block["language"] == "python":
                (folder / re.findall(r"`(\w+\.py)`", before)[-1]).write_text(block["code"], encoding="utf-8")
            else:
                for entry in f"\n{block['code']}".split("\n$ ")[1:]:
                    command, *shown = entry.splitlines()
                    program, *arguments = shlex.split(command)
                    if program == "cd":
                        folder /= arguments[0]
                        continue
                    words = [programs / program, *arguments]
                    done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
                    yield command, done, shown


def _type_in(folder, instruction, table):
    headings, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    if not (sheets := re.findall(r"the sheet `(\w+)`", instruction)):
        with (folder / re.findall(r"`(\w+\.csv)`", instruction)[-1]).open("w", newline="") as file:
            csv.writer(file).writerows([headings, *rows])
        return
    book = openpyxl.load_workbook(path := folder / "inputs" / "supplier.xlsx")
    sheet = book[sheets[-1]]
    columns = {cell.value: cell.column for cell in sheet[1]}
    for line, row in enumerate(rows, 2):
        for heading, text in zip(headings, row, strict=True):
            typed = date.fromisoformat(text) if re.fullmatch(r"\d+-\d+-\d+", text) else text
            sheet.cell(line, columns[heading], int(text) if text.isdigit() else typed)
    book.save(path)


if __name__ == "__main__":
    for command, done, _ in follow(*map(Path, sys.argv[1:])):
        print(f"$ {command}\n{done.stdout}{done.stderr}[exit status {done.returncode}]", flush=True)
