import re
import shutil
from datetime import date
from decimal import Decimal

import pytest

from pipelines.report import write_report
from pipelines.report.blocks import Chart, Headlines, Note, Table
from pipelines.report.metadata import asset_markdown
from pipelines.report.page import build_sections, render_view
from pipelines.report.view import View
from pipelines.report.wording import short_pounds
from pipelines.workspace.query import connect
from pipelines.workspace.store import Store
from schemas import catalogue
from tests.report.made_up import made_up

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PIXELS_HIGH = """all => all.map(text => {
    const {a, b} = text.getScreenCTM();
    return parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
})"""


def sections(harness, **choices):
    with connect(harness.workspace) as db:
        view = View(db, date(2022, 7, 12), store=Store.read(harness.workspace), **choices)
        return {section.title: section for section in build_sections(view)}


def headlines(found):
    (block,) = (block for block in found["Where things stand"].blocks if isinstance(block, Headlines))
    return {item.label: (item.value, item.detail) for item in block.items}


def table(section, title):
    return next(block.rows for block in section.blocks if isinstance(block, Table) and block.title == title)


def test_it_opens_on_what_is_owed_due_and_missing(small):
    found = sections(small, user="ACME", year="2022/23")
    assert next(iter(found)) == "Where things stand"
    # July's twelfth of 150,000 kW at £72, 60,000 kW at £78, and 12 GWh each at 7.2p and 7.8p.
    shown = headlines(found)
    assert shown["Owed"] == ("£1,440,000.00", "On 1 document not yet due")
    assert shown["Due next"] == ("£1,440,000.00", "On 15 Jul 2022")
    assert shown["Still to be billed"][0] == "£11,520,000.00"
    missing = [row[-1] for row in table(found["Where things stand"], "What to supply")]
    assert missing
    assert set(missing) <= set(small.gaps(financial_year="2022/23"))


def test_an_invoice_recorded_as_unpaid_is_owed_too(small):
    assert headlines(sections(small, user="../x"))["Owed"] == (
        "£6,777.25",
        "On 1 document not yet due, and £777.25 overdue",
    )


def test_billing_and_runs_give_the_figures_worked_by_hand(small):
    found = sections(small, user="ACME", year="2021/22")
    components = table(found["Billed against actual"], "By component")
    assert ("2021/22", "HH demand", "£12,900,000.00", "£12,540,000.00", "-£360,000.00") in [r[:5] for r in components]
    # R1 adds 4,000 kW at £60. NHH is 10.95 GWh at 6p and again at 6.5p.
    assert table(found["Settlement runs"], "Run by run") == [
        ("2021/22", "SF", "365", "first", "£13,668,750.00"),
        ("2021/22", "R1", "365", "+£240,000.00", "£13,908,750.00"),
    ]


def test_a_total_that_is_partly_reconciled_has_no_actual(small):
    years = table(sections(small)["Billed against actual"], "By year")
    assert [(row[0], row[2]) for row in years] == [("2022/23", "not yet"), ("2021/22", "in part")]


def test_the_last_runs_charge_is_the_one_last_issued(demo):
    rows = demo.sql("""
        select user_id, component, arg_max(charge_gbp, list_position(['SF', 'R2', 'RF', 'DF'], run_type)) as charge, (
            select sum(amount_gbp) from ledger
            where (financial_year, user_id, component) = (moves.financial_year, moves.user_id, moves.component)
        ) as issued
        from run_movements as moves where financial_year = '2023/24' group by financial_year, user_id, component
    """)
    assert len(rows) >= 9
    assert [row for row in rows if row["charge"] != row["issued"]] == []


def test_the_winters_highest_peak_is_a_triad_half_hour(demo):
    peaks = demo.table("winter_peaks", financial_year="2023/24")
    highest = max(peaks, key=lambda row: row["demand_mw"])
    assert len(peaks) == 121
    assert demo.table(
        "triads", **{name: highest[name] for name in ("settlement_date", "settlement_period", "demand_mw")}
    )


def test_an_empty_workspace_has_a_report_that_says_so(harness, tmp_path):
    write_report(harness.workspace, tmp_path / "new" / "report.html")
    assert "no results yet" in (tmp_path / "new" / "report.html").read_text(encoding="utf-8")


def test_absent_subjects_and_a_winter_with_no_triad():
    assert [section.title for section in build_sections(made_up())] == ["Where things stand"]
    view = made_up(winter_peaks="select '2024/25' financial_year, '2024-11-01' settlement_date, 40000 demand_mw")
    page = render_view(view)
    assert "Winter 2024/25: no Triad yet" in page
    assert page == render_view(view)


def test_two_hundred_users_fit_on_a_page():
    view = made_up(
        security_cover="""
            select '2024/25' financial_year, '2025-01-01' review_date, 'U' || n user_id, n security_requirement_gbp,
                150 allowed_credit_gbp, 0 security_amount_gbp, greatest(n - 150, 0) shortfall_gbp
            from range(1, 201) as users (n)
        """
    )
    security = build_sections(view)[1]
    assert "50 users were short of security by £1,275.00" in security.lead
    assert [block.title for block in security.blocks if isinstance(block, Chart)][1] == "U200, review by review"
    assert set(re.findall(r">(U\d+)</text>", render_view(view))) == {f"U{n}" for n in range(191, 201)}


def test_generator_charges_lead_with_the_last_statement_and_not_an_estimate():
    view = made_up(
        limiting_regulation="""
            select '2023/24' financial_year, -1.1234 average_eur_per_mwh, 'below' outcome, -500 demand_adjustment_gbp
        """,
        limiting_regulation_estimate="select '2024/25' financial_year, 2 average_eur_per_mwh, 'within' outcome",
    )
    section = build_sections(view)[1]
    assert "In 2023/24 generators paid -€1.123/MWh" in section.lead
    assert section.lead.endswith("Generators pay £500.00 to demand.")
    assert table(section, "By year")[1] == ("2024/25", "within the range", "€2.000/MWh", "estimate only")
    assert "Allowed: €0 to €2.50" in render_view(view)


def test_a_security_chart_says_when_its_axis_is_cut_short():
    def caption(allowed):
        cover = f"""select '2024/25' financial_year, '2025-01-01' review_date, 'U' user_id, 0 shortfall_gbp,
            100 security_requirement_gbp, {allowed} allowed_credit_gbp, 50 security_amount_gbp"""
        return build_sections(made_up(security_cover=cover))[1].blocks[0].description

    assert caption(4950).endswith("allowed credit and security held together reach £5k.")
    assert "cut short" not in caption(100)


def test_tariffs_that_do_not_move_get_a_sentence_and_no_bars():
    view = made_up(
        tariff_sensitivity="""
            select '2024/25' financial_year, 'S' scenario, 1 "zone", 'GBP/kW' unit, 0 base, change changed, *
            from (values ('demand_peak', 0), ('demand_year_round', -2.5), ('generation_peak', 0.00000001))
                as moves (tariff, change)
        """
    )
    note, chart, *_ = build_sections(view)[1].blocks
    assert note == Note("S: no generation zone's locational tariff changes by as much as £0.001/kW.")
    assert chart.description.endswith("falls by £2.50/kW. No peak tariff changes.")
    assert re.findall(r">(Peak|Year round)</text>", render_view(view)) == ["Year round"] * 2


@pytest.mark.parametrize(
    ("listed", "changes", "words"),
    [
        (2, [30, -10], "they would pay £20.00 a year more in DUoS between them than on"),
        (3, [-10], "the 1 that can be costed would pay £10.00 a year less in DUoS than on"),
        (1, [0], "it would pay the same in DUoS as on"),
    ],
)
def test_ct_sites_lead_with_what_the_move_costs(listed, changes, words):
    view = made_up(
        ct_transitions=f"select 'S' || n site_id, 'assessing' status from range({listed}) as sites (n)",
        ct_costs=f"""
            select 'S' || n site_id, scenario, 100 amount_gbp, 50 mic_kva, {changes}[n + 1] change_gbp
            from range({len(changes)}) as sites (n), unnest(['before', 'after', 'cheapest']) as cases (scenario)
        """,
    )
    assert words in build_sections(view)[1].lead


@pytest.mark.parametrize(("option", "message"), [("--user=ACNE", "nearest is ACME"), ("--year=2010/11", "2021/22")])
def test_an_unknown_user_or_year_gets_no_report(small, cli, tmp_path, option, message):
    assert message in cli(small, "report", option, "--output", tmp_path / "report.html", status=1).stderr
    assert not list(tmp_path.iterdir())


def test_short_pounds():
    shown = [short_pounds(Decimal(value)) for value in ("0", "12.5", "999", "999600", "-26200", "1250000000")]
    assert shown == ["£0", "£12.50", "£999", "£1m", "-£26.2k", "£1.25bn"]


def test_asset_metadata_draws_totals_as_bars(small, demo):
    with connect(small.workspace) as db:
        assert "| R1 | £240,000.00 | " + "█" * 20 in asset_markdown(db, "run_movements", "2021/22")
        assert asset_markdown(db, "monthly_charges", "2010/11") is None
        assert asset_markdown(db, "coverage", "2021/22") is None
    with connect(demo.workspace) as db:
        drawn = {name for name in catalogue.published() if asset_markdown(db, name, "2023/24")}
    assert drawn >= {"triads", "monthly_charges", "reconciliations", "ledger", "security_cover"}


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("there is no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.mark.slow
def test_pages_work_offline_on_a_desktop_a_phone_and_paper(browser, demo, small, cli, tmp_path):
    cli(demo, "report", "--output", tmp_path / "demo.html")
    cli(demo, "report", "--site", "DEMO-WORKS", "--output", tmp_path / "site.html")
    cli(small, "report", "--year", "2022/23", "--output", tmp_path / "names.html")
    cli(small, "documents", "--kind", "initial", "--format", "html", "--output", tmp_path)
    cli(demo, "documents", "--document", "DUOS-2025-06-DEMO-BIRCH", "--format", "html", "--output", tmp_path)
    cli(demo, "documents", "--kind", "duos_restatement", "--format", "html", "--output", tmp_path)
    page, requests, complaints = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    paths = sorted(tmp_path.glob("*.html"))
    for path in paths:
        page.goto(path.as_uri())
        ids = page.eval_on_selector_all("[id]", "all => all.map(one => one.id)")
        assert len(ids) == len(set(ids))
        assert page.locator("script, img").count() == 0
        for media, width in (("screen", 1200), ("screen", 360), ("print", 690)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (path.name, width)
            assert page.locator("svg:visible").count() == page.locator("figure").count()
            sizes = page.eval_on_selector_all("svg:visible text", PIXELS_HIGH)
            assert min(sizes, default=99) >= 8.5, (path.name, width)
    assert len(paths) == 6
    assert requests == [path.as_uri() for path in paths]
    assert complaints == []
    page.goto((tmp_path / "names.html").as_uri())
    assert "<script>console.error(1)</script>" in page.content().replace("&lt;", "<").replace("&gt;", ">")
