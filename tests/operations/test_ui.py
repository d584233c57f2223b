"""Dagster's UI in a real browser, on a workspace whose files have been taken in and not yet built."""

import re
import shutil
import signal
from types import SimpleNamespace

import pytest
from dagster import AssetKey
from dagster._core.execution.backfill import BulkActionStatus

from pipelines.orchestration.home import open_instance
from pipelines.orchestration.liveness import why_it_failed
from pipelines.orchestration.partitions import years_of
from pipelines.workspace.results import read_published
from tests.harness import Harness
from tests.operations import one_supplier as market
from tests.operations.processes import PATIENCE_SECONDS, gridcharge, program, running_ui, wait_for

pytestmark = pytest.mark.slow
FIRST, SECOND, _ = market.YEARS
JOB_PAGE = "/locations/pipelines.definitions/jobs/refresh"
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


class Browser:
    def __init__(self, page, ui, instance):
        self.page, self.ui, self.instance, self.requested = page, ui, instance, []
        page.set_default_timeout(PATIENCE_SECONDS * 1000 / 3)
        page.on("request", lambda request: self.requested.append(request.url))

    def open(self, path):
        self.page.goto(self.ui.url + path)

    def open_year(self, asset, year):
        self.open(f"/assets/{asset}?view=partitions&partition={year}")

    def shows(self, *texts):
        for text in texts:
            self.page.get_by_text(text).first.wait_for()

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

        def ended():
            runs = self.instance.get_runs()[::-1][before:]
            backfilling = any(
                backfill.status == BulkActionStatus.REQUESTED for backfill in self.instance.get_backfills()
            )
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
        page = driver.chromium.launch(executable_path=chromium, args=[ONLY_LOOPBACK]).new_page()
        browser = Browser(page, ui, instance)
        browser.open("/asset-groups")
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


def test_the_graph_years_checks_and_metadata_are_shown(world):
    browser = world.browser
    browser.open("/assets/security_cover?view=lineage&lineageScope=upstream&lineageDepth=1")
    browser.page.get_by_text("reconciliations").first.wait_for(state="attached")
    browser.open_year("monthly_charges", FIRST)
    browser.shows(SECOND, "total_amount_gbp", "900,000.00", str(market.AS_OF))
    browser.open("/assets/supplier_volumes?view=checks")
    browser.shows("volumes_are_in_mwh", "runs_agree", "schema", "Succeeded")


@pytest.mark.parametrize("page", ["/assets/published_results", JOB_PAGE], ids=["assets", "job"])
def test_a_backfill_gives_the_clis_figures_and_passes_over_an_empty_year(world, page):
    years = ["2019/20", *market.YEARS]
    shutil.rmtree(world.harness.workspace.results, ignore_errors=True)
    world.browser.open(page)
    runs = world.browser.materialise(years)
    assert [(run.is_success, years_of(run.tags)) for run in runs] == [(True, years)]
    [latest] = world.browser.instance.fetch_materializations(AssetKey("triads"), limit=1).records
    assert "not_published" not in latest.asset_materialization.metadata
    assert market.figures(world.harness) == world.expected
    assert list(read_published(world.harness.workspace)) == market.YEARS
    world.browser.open_year("published_results", "2019/20")
    world.browser.shows("It has no data.")


def test_reconciling_a_year_is_a_preview_that_marks_the_next_years_credit_stale(world):
    browser, workspace = world.browser, world.harness.workspace
    if SECOND not in browser.instance.get_materialized_partitions(AssetKey("security_cover")):
        browser.open(JOB_PAGE)
        browser.materialise(market.YEARS)
    published = read_published(workspace)

    def causes():
        asset = 'assetNodeOrError(assetKey: {path: ["security_cover"]})'
        fields = f'staleCauses(partition: "{SECOND}") {{ key {{ path }} partitionKey }}'
        query = {"query": f"{{ asset: {asset} {{ ... on AssetNode {{ {fields} }} }} }}"}
        return browser.page.request.post(f"{browser.ui.url}/graphql", data=query).json()["data"]["asset"]["staleCauses"]

    assert causes() == []
    browser.open_year("reconciliations", FIRST)
    assert [run.is_success for run in browser.materialise()] == [True]
    assert causes() == [{"key": {"path": ["reconciliations"]}, "partitionKey": FIRST}]
    browser.open_year("security_cover", SECOND)
    browser.shows("Unsynced")
    browser.open_year("reconciliations", FIRST)
    browser.shows("This run is a preview")
    assert read_published(workspace) == published


def test_a_year_with_no_data_fails_in_plain_words(world):
    world.browser.open_year("published_results", "2005/06")
    [run] = world.browser.materialise()
    assert run.is_failure
    assert why_it_failed(world.browser.instance, run) == "The workspace holds nothing for 2005/06."
    assert "2005/06" not in read_published(world.harness.workspace)
