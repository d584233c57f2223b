"""docs/paragraphs.md lists every paragraph, and what it points to exists."""

import re

import pytest

from tests.paths import ROOT, SHARED, needs_shared

SECTIONS = {
    section.partition("\n")[0]: [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines() if line.startswith("| ")
    ][1:]
    for section in (ROOT / "docs" / "paragraphs.md").read_text(encoding="utf-8").split("\n## ")[1:]
}
ROWS = [row for rows in SECTIONS.values() for row in rows]
NUMBER = r"\d+(?:\.\d+)*[A-Z]?"


def exists(reference):
    path, _, test = reference.partition("::")
    return (ROOT / path).exists() and (not test or f"def {test}(" in (ROOT / path).read_text(encoding="utf-8"))


def test_each_paragraph_has_code_and_a_test_or_says_why_not():
    assert len(SECTIONS) == 4
    excused = ("Nothing to compute: ", "Not implemented: ", "Not in this edition")
    assert [row[0] for row in ROWS if not ((row[2] and "::test_" in row[3]) or row[1].startswith(excused))] == []


def test_the_code_and_the_tests_exist():
    assert [name for row in ROWS for name in re.findall("`(.+?)`", row[2] + row[3]) if not exists(name)] == []


def place(number):
    return tuple((int(digits), letter) for digits, letter in re.findall(r"(\d+)([A-Z]?)", number))


@needs_shared
@pytest.mark.parametrize(
    ("section", "file", "pattern"),
    [
        ("CUSC section 3", "cusc-section-3.txt", r"3(?:\.\d+)+"),
        ("CUSC section 14", "cusc-section-14.txt", r"14(?:\.\d+)+[A-Z]?"),
        ("UoSCM-M-12", "uoscm-m-12.txt", r"[1-6]\.\d(?= )"),
        ("DCP 414", "dcp-414.txt", r"\d{2,3}[A-Z]?(?=\. )"),
    ],
)
def test_no_numbered_paragraph_is_left_out(section, file, pattern):
    text = (SHARED / "codes" / file).read_text(encoding="utf-8")
    printed = {place(number) for number in re.findall(rf"^[-#* ]*({pattern})", text, re.MULTILINE)}
    paragraphs = {number for number in printed if not any(other[:-1] == number for other in printed)}
    cells = (row[0].replace(" (the second)", "") for row in SECTIONS[section])
    spans = [(place(a), place(b or a)) for cell in cells for a, b in re.findall(f"({NUMBER})(?: to ({NUMBER}))?", cell)]
    assert len(paragraphs) > 5
    assert sorted(number for number in paragraphs if not any(a <= number <= b for a, b in spans)) == []
