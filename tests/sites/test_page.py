"""A site's page of the report, and what-if, on the sites of `estate`."""

import csv
import io
import re
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from pipelines.report.blocks import Table
from pipelines.report.page import render_view
from pipelines.report.sections import site_transmission
from pipelines.report.site.charges import SiteYear
from pipelines.report.site.half_hours import HalfHourCosts
from pipelines.report.site.sections import sections_of
from pipelines.report.view import View
from pipelines.report.what_if_distribution import site_charges
from pipelines.workspace.query import connect
from pipelines.workspace.store import Store
from tests.duos.made_up import mpan


@pytest.fixture(scope="module")
def view(estate):
    with connect(estate.workspace) as db:
        yield lambda **choices: View(db, date(2026, 5, 1), store=Store.read(estate.workspace), **choices)


def page(view, site):
    sections = sections_of(SiteYear.find(view, site))
    tables = {block.title: block for section in sections for block in section.blocks if isinstance(block, Table)}
    return sections[0].lead, tables


def figure(cell):
    return Decimal(re.sub("[£,]", "", cell) or 0)


def test_the_months_add_up_to_the_years_published_charges(estate, view):
    lead, tables = page(view(), mpan(2))
    months = tables["By month"]
    published = (estate.table(name, site_id="WORKS") for name in ("duos_charges", "site_transmission_charges"))
    whole = sum(row["amount_gbp"] for rows in published for row in rows)
    assert lead == f"WORKS's network charges for Apr 2025 to Mar 2026 come to £{whole:,}, before VAT."
    for column, cell in list(enumerate(months.total))[1:]:
        assert sum(figure(row[column]) for row in months.rows) == figure(cell)
    assert figure(months.total[-1]) == sum(figure(row[-1]) for row in tables["By charge"].rows) == whole


def test_the_quantities_of_import_and_export_are_never_added(view):
    both, one = ({row[1]: row[2] for row in page(view(), name)[1]["By charge"].rows} for name in ("WORKS", "QUARRY"))
    assert (both["Fixed"], one["Fixed"]) == ("365 days of import, 365 days of export", "30 days")


def test_the_triad_half_hours_cost_most(view):
    """330 kWh in and 5 out, in the red band: £22.67 of DUoS, 792 kW at £3 less 12 kW at £1, and 0.396 MWh at £15."""
    first, second, third, fourth, *_ = page(view(), "WORKS")[1]["One by one"].rows
    assert first == ("Tue 3 Feb 2026, 17:30", "Triad", "325.0", "£22.67", "£2,364.00", "£5.94", "£2,392.61")
    assert [row[1] for row in (second, third, fourth)] == ["Triad", "Triad", "Red units"]


def test_a_months_exceeded_capacity_falls_on_its_peak(view):
    """The quarry's 2,000 kVA is 1,100 over its capacity, for 30 days at 3p. Of equal half hours, the first counts."""
    costs = HalfHourCosts(SiteYear.find(view(), "QUARRY"), view().store).all()
    assert [(str(c.day), c.period, gbp) for c in costs if (gbp := c.gbp.get("exceeded_capacity"))] == [
        ("2025-11-01", 1, 990)
    ]


@pytest.mark.parametrize("name", ["CLASS", "MOVER", "LAMPS", "TYPED", "QUARRY", "NET", "CAPPED"])
def test_the_half_hours_share_out_exactly_the_charges_on_energy(view, name):
    site = SiteYear.find(view(), name)
    shared = Counter()
    for half_hour in HalfHourCosts(site, view().store).all():
        shared.update(half_hour.gbp)
    daily = {"fixed", "capacity", "reactive"} | ({"residual"} if name != "LAMPS" else set())
    assert "bsuos" in shared
    for component in (site.totals.keys() | shared.keys()) - daily:
        assert abs(shared[component] - site.totals[component]) < Decimal("0.02"), component


def test_what_is_missing_is_never_shown_as_nothing(view):
    lead, tables = page(view(), "HOLES")
    november, december = (dict(zip(tables["By month"].headings, row, strict=True)) for row in tables["By month"].rows)
    assert "not the whole cost" in lead
    assert november["Triad or NHH"] == november["BSUoS"] == "missing"
    assert november["DUoS units"].endswith("(part)") and november["Total"].endswith("(part)")
    assert (december["BSUoS"], december["Residual"]) == ("£248.31", "£124.00")


def test_a_supplier_sees_only_its_own_share(view):
    assert [row[0] for row in page(view(user="BETA"), "MOVER")[1]["By month"].rows] == ["Jan 2026"]
    [table, _] = site_transmission.build(view(user="BETA")).blocks
    assert table.rows == [("MOVER", "£72.00", "£227.00", "£248.31", "£547.31")]
    assert site_charges(view().db, "BETA", ["2025/26"])["2025/26", "BETA", "MOVER", "residual"] == 227


def test_the_command_finds_a_site_however_it_is_typed_or_lists_them(estate, cli, tmp_path):
    cli(estate, "report", "--site", "lamps", "--output", tmp_path / "site.html")
    assert "<h1>LAMPS, 2025/26</h1>" in (tmp_path / "site.html").read_text()
    said = cli(estate, "report", "--site", "LAMPS", "--year", "2021/22", "--output", tmp_path / "no.html", status=1)
    assert "There is no site LAMPS in 2021/22. The sites are CAPPED." in said.output


def test_a_report_that_covers_one_site_ends_with_its_page(view):
    assert "CAPPED&#39;s network charges for Jan 2022 come to £5.94" in render_view(view(year="2021/22"))


@pytest.mark.slow
def test_what_if_shows_the_change_in_each_sites_charges(estate, cli):
    tariff = estate.file("effective_from,demand_zone,embedded_export_gbp_per_kw\n2025-04-01,12,5")
    asked = ("what-if", tariff, "--view", "all-along", "--through", "2026-05-01", "--format", "csv")
    [row] = csv.DictReader(io.StringIO(cli(estate, *asked, "--by", "site").stdout))
    assert list(row.values())[2:] == ["WORKS", "embedded_export", "-36.00", "-60.00", "-24.00"]
    [row] = csv.DictReader(io.StringIO(cli(estate, *asked).stdout))
    assert (row["measure"], row["charge"], row["difference_gbp"]) == ("site_charge", "TNUoS", "-24.00")
