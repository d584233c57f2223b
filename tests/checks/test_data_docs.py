"""Great Expectations' Data Docs say what a run's warnings say, and need nothing from the internet."""

import html
import re
from urllib.parse import unquote

import pytest
from click.testing import CliRunner

from pipelines.cli import main
from tests.harness import Harness

FORECASTS = """financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
    2024/25,2__A,2024-03-01,8000000,0,0
    2024/25,<b>&,2024-03-01,8000001,0,0"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("docs"))
    files = harness.file(FORECASTS, "forecasts.csv"), "effective_from,rate_pct\n2024-08-01,5"
    assert not harness.take(*files, as_of="2025-01-01").refused
    (folder := harness.workspace.root / "data-docs").mkdir()
    (folder / "old.html").touch()
    command = ["data-docs", "--as-of", "2025-01-01", "--workspace", str(harness.workspace.root)]
    assert "wrong in 1 of 2 tables" in CliRunner().invoke(main, command, catch_exceptions=False).stdout
    assert not (folder / "old.html").exists() and not harness.workspace.results.exists()
    return folder


def words(page):
    return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", page.read_text(), flags=re.S)).split())


def test_a_value_just_beyond_its_limit_is_shown_with_its_file_and_line(site):
    assert re.search("base_rates Success .* demand_forecasts Failed", words(site / "index.html"))
    said = words(next(site.glob("validations/demand_forecasts/*/*/*.html")))
    assert "1 unexpected values found. 50% of 2 total rows." in said
    assert "2024/25 <b>& 2024-03-01, forecasts.csv, line 3" in said and "2__A" not in said


def test_every_link_leads_to_a_page_and_nothing_is_fetched(site):
    pages = list(site.rglob("*.html"))
    assert len(pages) == 5
    for page in pages:
        text = page.read_text()
        assert not re.search(r"https?://|<script|<link|<img", text)
        assert all((page.parent / unquote(link)).is_file() for link in re.findall(r'href="([^"#]+)"', text))
