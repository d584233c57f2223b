"""Received lines against a few of ours, with no workspace."""

from datetime import date
from decimal import Decimal

import pytest

from pipelines.report.check.books import Books
from pipelines.report.check.compare import compare
from pipelines.report.check.directory import Directory
from pipelines.report.check.headings import RECEIVED_LINES

MPANS = {"1200000000002": "S1", "1200000000013": "S1", "1200000000024": "S2"}
MONTHS = ("2024-04", "2024-05", "2024-06", "2024-07")


def line(kind, party, month, component, amount, item=None):
    key = {"kind": kind, "party": party, "month": month, "component": component, "item": item}
    rest = {"financial_year": "2024/25", "document_id": None, "by_site": kind == "duos"}
    return key | rest | {"amount_gbp": Decimal(amount)}


def judged(lines, *rows, users=("A", "B", "C")):
    """Each row is the columns that it has, in April unless it says otherwise."""
    span = {"first_day": date(2024, 4, 1), "last_day": date(2025, 3, 31), "financial_year": "2024/25"}
    meters = [{"mpan": mpan, "site_id": site} | span for mpan, site in MPANS.items()]
    blank = dict.fromkeys(RECEIVED_LINES.names) | {"month": "2024-04"}
    received = [blank | row | {"line": number} for number, row in enumerate(rows, 2)]
    return compare(Books(lines, Directory(users, [], meters), "SITES"), received, Decimal(0))


def red(amount, **columns):
    return {"component": "Red", "amount_gbp": Decimal(amount), **columns}


def statuses(findings):
    return [(found.status, found.key.component) for found in findings]


# S1 passes from A to B during April.
SITES = [
    line("duos", "S1", "2024-04", "red", 5, "A"),
    line("duos", "S1", "2024-04", "red", 7, "B"),
    line("duos", "S1", "2024-04", "fixed", 1, "A"),
    line("duos", "S1", "2024-05", "red", 9, "B"),
    line("duos", "S2", "2024-04", "red", 3, "SITES"),
]


def test_distribution_charges_are_checked_by_site_and_supplier():
    assert statuses(judged(SITES, red(12, site_id="S1"))) == [("agrees", "red"), ("missing", "fixed")]
    assert statuses(judged(SITES, red(7, site_id="s1", user_id="b"))) == [("agrees", "red")]
    assert statuses(judged(SITES, red(12, site_id="S1", user_id="B"))) == [("different", "red")]


def test_a_site_with_no_supplier_of_its_own_can_be_anyones():
    assert statuses(judged(SITES, red(3, site_id="S2", user_id="A"))) == [("agrees", "red")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (red(9, site_id="S1", user_id="A", month="2024-05"), "In May 2024 the site belongs to B, not A"),
        (red(12, site_id="S1", user_id="C"), "In Apr 2024 the site belongs to A and B, not C"),
        (red(3, site_id="Elsewhere"), "We have nothing for this site"),
        (red(3, mpan="1200000000035"), "MPAN 1200000000035 is not in sites"),
        (red(3, site_id="S2", mpan="1200000000002"), "MPAN 1200000000002 is of S1, not S2"),
        (red(3, site_id="S1", component="Metering"), "We have no such component for it. Ours are fixed, red"),
    ],
)
def test_a_line_that_is_not_ours_says_why(row, cause):
    assert [(found.status, found.cause) for found in judged(SITES, row)] == [("unknown", cause)]


@pytest.mark.parametrize(
    "columns",
    [
        {"mpan": "12 0000 0000 024"},
        {"mpan": "S 00 845 071 12 0000 0000 024"},
        {"site_id": "1200000000024"},
        {"site_id": "The old mill", "mpan": "1200000000024"},
    ],
)
def test_an_mpan_gives_its_site(columns):
    assert [(found.status, found.key.party) for found in judged(SITES, red(3, **columns))] == [("agrees", "S2")]


def test_the_lines_of_a_sites_mpans_are_added_and_a_repeat_is_not():
    rows = [red(n, mpan=mpan, month="2024-05") for n, mpan in ((4, "1200000000002"), (5, "1200000000013"))]
    found = judged(SITES, *rows, rows[1])
    assert [(f.status, f.received_gbp, f.cause) for f in found] == [
        ("agrees", 9, ""),
        ("duplicate", 5, "It repeats line 3"),
    ]


def test_a_user_is_found_by_its_letters_unless_two_share_them():
    ours = [line("monthly_invoice", "BIG-CO", "2024-04", "residual", 1)]
    row = {"user_id": "Big Co", "component": "residual", "amount_gbp": Decimal(1)}
    assert statuses(judged(ours, row, users=["BIG-CO"])) == [("agrees", "residual")]
    (found,) = judged(ours, row, users=["BIG-CO", "BIGCO"])
    assert (found.status, found.cause) == ("unknown", "The user could be BIG-CO or BIGCO: write it as we do")


def missing(*pairs, without=None):
    """What a file lacks, if it has both components of each user and month but one line."""
    components = ("hh_demand", "residual")
    ours = [line("monthly_invoice", user, month, name, 1) for user in "ABC" for month in MONTHS for name in components]
    rows = [
        {"user_id": user, "month": month, "component": name, "amount_gbp": Decimal(1)}
        for user, month in pairs
        for name in components
        if (user, month, name) != without
    ]
    return [f.key[1:4] for f in judged(ours, *rows) if f.status == "missing"]


def test_a_stray_user_or_month_does_not_make_other_lines_missing():
    usual = [(user, month) for user in "AB" for month in MONTHS[:3]]
    assert missing(*usual, ("C", "2024-04")) == []
    assert missing(*usual, ("A", "2024-07")) == []
    assert missing(*usual, ("C", "2024-07"), without=("B", "2024-05", "residual")) == [("B", "2024-05", "residual")]


@pytest.mark.parametrize(("users", "month"), [("AB", "2024-05"), ("ABC", "2024-07")])
def test_a_whole_month_left_out_for_one_user_is_missing(users, month):
    pairs = [(user, each) for user in users for each in MONTHS if (user, each) != ("B", month)]
    assert missing(*pairs) == [("B", month, "hh_demand"), ("B", month, "residual")]
