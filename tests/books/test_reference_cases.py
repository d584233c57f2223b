"""The cases in ../shared/cases/books. Those whose users and zones differ share a workspace."""

import shutil
from datetime import date
from decimal import Decimal as D

import pytest

from pipelines.core.errors import UserError
from pipelines.engine.books import reopen_books
from pipelines.workspace import store
from pipelines.workspace.verify import problems
from tests.harness import Harness
from tests.paths import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.slow, pytest.mark.usefixtures("on_20_december")]
AS_OF = "2026-12-20"
INTEREST = D("4635.98")


def lines(harness, user, year="2025/26", **where):
    return harness.table("ledger", user_id=user, financial_year=year, **where)


def total(rows, column="amount_gbp"):
    return sum(row[column] for row in rows)


def instalments(harness, user, year, component=None):
    rows = [row for row in lines(harness, user, year, kind="monthly_invoice") if component in (None, row["component"])]
    return [total(r for r in rows if r["month"] == month) for month in sorted({row["month"] for row in rows})]


def cover(harness, user):
    return harness.table("security_cover", user_id=user, review_date=date(2026, 12, 20))[0]["security_cover_gbp"]


def usual_statement(harness, user):
    statement = lines(harness, user, kind="initial_statement")
    return {row["document_date"] for row in statement}, total(statement, "interest_gbp"), cover(harness, user)


USUAL = ({date(2026, 6, 30)}, INTEREST, 93_738)
# Each gives what was found, and what is right.
AT_ONCE = {
    "typo-fixed-before-anything-issued": lambda h: (instalments(h, "PRE", "2026/27", "hh_demand"), [5_000] * 9),
    "bsuos-loaded-first": lambda h: (usual_statement(h, "BFIRST"), USUAL),
    "history-is-latest-run-only": lambda h: (
        (usual_statement(h, "LATEST"), len(h.table("warnings", user_id="LATEST", table_name="supplier_volumes"))),
        (USUAL, 1),
    ),
    "unrelated-withdrawal": lambda h: (lines(h, "BYST", kind="restatement"), []),
    "base-rate-corrected": lambda h: (total(lines(h, "RATE"), "interest_gbp"), INTEREST),
    "base-rate-corrected-before-use": lambda h: (usual_statement(h, "RATE2"), USUAL),
}
RIGHT = AT_ONCE | {
    "tariff-typo-then-fix": lambda h: (instalments(h, "TTYPO", "2026/27", "hh_demand"), [5_000] * 9),
    "key-typo-counts-twice": lambda h: (
        (total(lines(h, "KEY", component="residual")), total(lines(h, "KEY"), "interest_gbp")),
        (109_500, 0),
    ),
    "forecasts-forgotten": lambda h: (
        (instalments(h, "FORGOT", "2025/26"), total(lines(h, "FORGOT"), "interest_gbp"), cover(h, "FORGOT")),
        ([23_250] * 12, 0, 0),
    ),
    "forecast-typo-past-year": lambda h: (cover(h, "FTYPO"), 0),
    "oldest-year-first": lambda h: (total(lines(h, "OLDEST", "2026/27")), 418_500),
    "revision-loaded-late": lambda h: (
        instalments(h, "REV", "2026/27", "hh_demand")[:4],
        [5_000, 5_000, 5_000, D("11666.67")],
    ),
    "sf-then-r1": lambda h: (
        [total(lines(h, "SFR1", kind="initial_statement"), column) for column in ("amount_gbp", "interest_gbp")],
        [55_800, D("1854.39")],
    ),
}
WITHDRAWN = {"key-typo-counts-twice": "sites.csv", "unrelated-withdrawal": "aaa-note.csv"}
GROUPS = {
    "rates": ["base-rate-corrected"],
    "unused rates": ["base-rate-corrected-before-use"],
    "others": [name for name in RIGHT if not name.startswith("base-rate")],
}


def step(case, number):
    return SHARED / "cases" / "books" / case / f"step{number}"


def wrong(harness, cases, answers):
    found = {case: answers[case](harness) for case in cases if case in answers}
    return {case: pair for case, pair in found.items() if pair[0] != pair[1]}


def check_group(folder, cases, init):
    harness = Harness(folder, init=init)
    for number in (1, 2):
        harness.run(*(step(case, number) for case in cases if step(case, number).is_dir()), as_of=AS_OF)
    if withdrawn := [step(case, 1) / WITHDRAWN[case] for case in cases if case in WITHDRAWN]:
        for path in withdrawn:
            store.withdraw(harness.workspace, str(path))
        harness.run(as_of=AS_OF)
    if not init:
        assert wrong(harness, cases, AT_ONCE) == {}
        if AT_ONCE.keys() >= set(cases):
            return
        reopen_books(harness.workspace)
        harness.run(as_of=AS_OF)
    assert wrong(harness, cases, RIGHT) == {}
    assert problems(harness.workspace) == []


@pytest.mark.parametrize("init", [True, False], ids=["open", "each_run"])
@pytest.mark.parametrize("group", GROUPS)
def test_each_case_gives_its_right_value(tmp_path, group, init):
    check_group(tmp_path, GROUPS[group], init)


def test_fixed_in_place(harness):
    folder = shutil.copytree(step("fixed-in-place", 1), harness.folder / "files", copy_function=shutil.copyfile)
    harness.run(folder, as_of=AS_OF)
    for path in step("fixed-in-place", 2).iterdir():
        shutil.copyfile(path, folder / path.name)
    harness.take(folder, as_of=AS_OF)
    with pytest.raises(UserError, match="Which version"):
        store.withdraw(harness.workspace, str(folder / "sites.csv"))
    reopen_books(harness.workspace)
    harness.run(folder, as_of=AS_OF, replacing=True)
    assert {line["annual_gbp"] for line in lines(harness, "ACME", "2026/27", component="residual")} == {109_500}


def test_as_of_next_year(harness):
    harness.run(step("as-of-next-year", 1), as_of="2027-12-20").run(step("as-of-next-year", 2), as_of=AS_OF)
    assert [line["amount_gbp"] for line in lines(harness, "ACME", "2026/27", component="bsuos")] == [48_000] * 2
    harness.run(as_of="2027-03-31")
    assert instalments(harness, "ACME", "2026/27", "hh_demand")[9:] == [25_000] * 3
