"""Dagster's UI in a real browser, on a workspace whose files have been taken in and not yet built.

It leaves screenshots in pytest's temporary folder. Those in docs/images show the same pages.
"""

import re
import shutil
import signal
from types import SimpleNamespace

import pytest
from dagster import AssetKey, DagsterEventType

from pipelines.orchestration.home import open_instance
from pipelines.orchestration.partitions import BACKFILL_TAG, years_of
from pipelines.workspace import ledger
from pipelines.workspace.results import read_published
from tests.harness import Harness
from tests.operations import one_supplier as market
from tests.operations.processes import PATIENCE_SECONDS, gridcharge, program, running_ui, wait_for

pytestmark = pytest.mark.slow
FIRST, SECOND, _ = market.YEARS
LINEAGE_PAGE = "/asset-groups"
SCREEN = {"width": 1600, "height": 1000}
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


class Browser:
    def __init__(self, page, ui, instance, pictures):
        self.page, self.ui, self.instance, self.pictures, self.requested = page, ui, instance, pictures, []
        page.set_default_timeout(PATIENCE_SECONDS * 1000 / 3)
        page.on("request", lambda request: self.requested.append(request.url))

    def open(self, path):
        self.page.goto(self.ui.url + path)

    def open_year(self, asset, year):
        self.open(f"/assets/{asset}?view=partitions&partition={year}")

    def shows(self, *texts):
        for text in texts:
            self.page.get_by_text(text).first.wait_for()

    def photograph(self, name):
        self.page.wait_for_timeout(5000)  # statuses come after the page, and nothing says when
        self.page.screenshot(path=self.pictures / f"{name}.png")

    def ask(self, asset, fields):
        query = f'{{ asset: assetNodeOrError(assetKey: {{path: ["{asset}"]}}) {{ ... on AssetNode {{ {fields} }} }} }}'
        return self.page.request.post(f"{self.ui.url}/graphql", data={"query": query}).json()["data"]["asset"]

    def materialise(self, years=None):
        """Presses the page's Materialize button, types the years, launches, and gives the runs once they end."""
        before = len(self.instance.get_runs())
        self.page.get_by_role("button", name="Materialize").first.click()
        dialog = self.page.get_by_role("dialog").first
        if years:
            dialog.get_by_text("Select a partition").click()
            for year in years:
                self.page.get_by_role("textbox", name="Filter partitions").fill(year)
                self.page.get_by_role("menuitem", name=year).first.click()
            dialog.get_by_text("Launch runs to").click()
        dialog.get_by_role("button", name=re.compile("^Launch")).click()
        return self.runs_after(before)

    def runs_after(self, before):
        def ended():
            runs = self.instance.get_runs()[::-1][before:]
            backfilling = any(backfill.status.value == "REQUESTED" for backfill in self.instance.get_backfills())
            return runs if not backfilling and all(run.is_finished for run in runs) else None

        return wait_for(ended, self.ui)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = program("chromium")
    by_cli, by_ui = (Harness(tmp_path_factory.mktemp(name)) for name in ("cli", "ui"))
    for harness in (by_cli, by_ui):
        market.pin(harness)
        assert not harness.take(*market.inputs(), as_of=market.AS_OF).refused
    with (
        gridcharge(by_cli, "run", "--as-of", market.AS_OF) as cli,
        running_ui(by_ui) as ui,
        open_instance(by_ui.workspace) as instance,
        playwright.sync_playwright() as driver,
    ):
        page = driver.chromium.launch(executable_path=chromium, args=[ONLY_LOOPBACK]).new_page(viewport=SCREEN)
        browser = Browser(page, ui, instance, tmp_path_factory.mktemp("screenshots"))
        browser.open(LINEAGE_PAGE)
        first_runs = browser.materialise([FIRST])
        assert cli.finish() == 0, cli.output
        first_figures = market.figures(by_ui)
        yield SimpleNamespace(
            browser=browser, harness=by_ui, expected=market.figures(by_cli), runs=first_runs, figures=first_figures
        )
        browser.page.close()
        assert [url for url in browser.requested if not url.startswith((ui.url, "blob:", "data:"))] == []
        assert ui.finish(signal.SIGINT) == 0


def test_materialising_a_year_gives_the_clis_figures(world):
    assert [run.is_success for run in world.runs] == [True]
    assert sum(row["amount_gbp"] for row in world.figures["ledger"]) == market.ACTUAL_GBP
    for name, rows in world.expected.items():
        assert world.figures[name] == [row for row in rows if row["financial_year"] == FIRST], name


def test_the_subjects_a_figures_sources_and_a_years_totals_are_shown(world):
    browser = world.browser
    browser.open(LINEAGE_PAGE)
    browser.shows("tnuos", "settlement", "credit")
    browser.photograph("subjects")
    browser.open("/assets/chargeable_capacities?view=lineage&lineageScope=upstream&lineageDepth=20")
    for table in ("triads", "supplier_volumes"):
        browser.page.get_by_text(table, exact=True).first.wait_for(state="attached")
    assert browser.page.get_by_text(re.compile("etys|duos|tariff")).count() == 0
    browser.photograph("lineage")
    browser.open_year("monthly_charges", FIRST)
    browser.shows(SECOND, "total_amount_gbp", "900,000.00", str(market.AS_OF))
    assert browser.ask("monthly_charges", "partitionKeys") == {"partitionKeys": market.YEARS}


def test_an_assets_checks_can_be_run_and_issue_nothing(world):
    browser, workspace = world.browser, world.harness.workspace
    before = len(browser.instance.get_runs())
    issued, published = ledger.files(workspace, "ledger"), read_published(workspace)
    browser.open("/assets/supplier_volumes?view=checks")
    browser.page.get_by_role("button", name="Execute all").click()
    [run] = browser.runs_after(before)
    results = browser.instance.all_logs(run.run_id, DagsterEventType.ASSET_CHECK_EVALUATION)
    checks = [result.dagster_event.event_specific_data for result in results]
    passed = {check.check_name: check.passed for check in checks}
    assert run.is_success and all(passed.values()) and {"schema", "volumes_are_in_mwh"} <= passed.keys()
    assert (ledger.files(workspace, "ledger"), read_published(workspace)) == (issued, published)
    browser.page.reload()
    browser.shows("Succeeded")
    browser.photograph("checks")


def test_a_backfill_from_the_lineage_page_gives_the_clis_figures(world):
    browser = world.browser
    shutil.rmtree(world.harness.workspace.results, ignore_errors=True)
    browser.open(LINEAGE_PAGE)
    runs = browser.materialise(market.YEARS)
    assert [(run.is_success, years_of(run.tags)) for run in runs] == [(True, market.YEARS)]
    [latest] = browser.instance.fetch_materializations(AssetKey("triads"), limit=1).records
    assert "not_published" not in latest.asset_materialization.metadata
    assert market.figures(world.harness) == world.expected
    browser.open(f"/runs/b/{runs[0].tags[BACKFILL_TAG]}")
    browser.shows("100% completed")
    browser.photograph("backfill")


def test_reconciling_a_year_is_a_preview_that_marks_the_next_years_credit_stale(world):
    browser, workspace = world.browser, world.harness.workspace
    if SECOND not in browser.instance.get_materialized_partitions(AssetKey("security_cover")):
        browser.open(LINEAGE_PAGE)
        browser.materialise(market.YEARS)
    published = read_published(workspace)

    def causes():
        fields = f'staleCauses(partition: "{SECOND}") {{ key {{ path }} partitionKey }}'
        return browser.ask("security_cover", fields)["staleCauses"]

    assert causes() == []
    browser.open_year("reconciliations", FIRST)
    assert [run.is_success for run in browser.materialise()] == [True]
    assert causes() == [{"key": {"path": ["reconciliations"]}, "partitionKey": FIRST}]
    browser.open_year("security_cover", SECOND)
    browser.shows("Unsynced")
    browser.open_year("reconciliations", FIRST)
    browser.shows("This run is a preview")
    assert read_published(workspace) == published


def test_a_new_year_appears_without_a_restart(world):
    browser = world.browser
    assert not world.harness.take(market.tariff("2023/24"), as_of=market.AS_OF).refused
    wait_for(lambda: "2023/24" in browser.ask("triads", "partitionKeys").get("partitionKeys", ()), browser.ui)
    browser.open_year("triads", FIRST)
    browser.shows("2023/24")
