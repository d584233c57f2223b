"""`import gridcharge`, `show`, `sql` and `export`, on one small workspace that the API runs."""

import csv
import io
import pickle
import shutil
import subprocess
import sys
from datetime import date
from decimal import Decimal

import duckdb
import gridcharge
import openpyxl
import polars as pl
import pytest
from click.testing import CliRunner

from pipelines.cli import main, output, screen, show
from pipelines.report import export, selection, worksheets
from pipelines.workspace import durable
from pipelines.workspace.query import connect
from schemas import catalogue
from tests.harness import Harness

AS_OF, SLY = "2021-06-10", "=1+1"
FILES = {
    "units.csv": f"""bm_unit_id,user_id,kind,gsp_group,effective_from
        2__CBIRC000,Birch,supplier,_C,2021-04-01
        2__CSLYY000,{SLY},supplier,_C,2021-04-01""",
    "forecasts.csv": """financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2021/22,2__CBIRC000,2021-03-05,10000,0,12000000
        2021/22,2__CSLYY000,2021-03-05,2001,0,0""",
    "tariffs.csv": """effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh
        2021-04-01,12,60,3,7""",
}
# Three months of 10,000 kW at £60 and 12 GWh at 7p, and of 2,001 kW at £60.
BIRCH, OTHER = Decimal("360000.00"), Decimal("30015.00")


def volumes(run, mwh, periods=range(1, 49), unit="2__CBIRC000"):
    same = {"settlement_date": "2021-04-07", "run_type": run, "bm_unit_id": unit, "hh_embedded_export_mwh": 0}
    return [same | {"settlement_period": n, "hh_gross_demand_mwh": mwh, "nhh_demand_mwh": 1} for n in periods]


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The run is in a process of its own, so that anything that any library prints is seen."""
    harness = Harness(tmp_path_factory.mktemp("answers"), init=True)
    for name, rows in FILES.items():
        harness.put(name, rows)
    harness.put("slip.csv", "effective_from,rate_pct\n2020-01-01,lots")
    script = (
        "import gridcharge, pickle, sys; books = gridcharge.open(sys.argv[1]); "
        f"run = books.run(sys.argv[2], as_of='{AS_OF}'); (books.path.parent / 'run').write_bytes(pickle.dumps(run))"
    )
    command = [sys.executable, "-c", script, harness.workspace.root, harness.file(volumes("SF", 2), "sf.csv")]
    done = subprocess.run(command, capture_output=True, text=True, cwd=gridcharge.__path__[0] + "/..")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    return harness


@pytest.fixture
def copy(ran, tmp_path):
    shutil.copytree(ran.workspace.root, tmp_path / "workspace")
    return Harness(tmp_path, init=True)


def command(harness, *arguments, status=0):
    result = CliRunner().invoke(main, [*map(str, arguments), "--workspace", str(harness.workspace.root)])
    assert result.exit_code == status, result.output
    return result


def rows(harness, *arguments):
    return list(csv.reader(io.StringIO(command(harness, *arguments, "--format", "csv").stdout)))[1:]


def test_a_run_gives_what_was_taken_refused_and_warned_of(ran):
    run = pickle.loads((ran.folder / "run").read_bytes())
    assert (sorted(path.name for path in run.taken), run.years) == (sorted([*FILES, "sf.csv"]), ["2021/22"])
    [refusal] = run.refused
    assert (refusal.file, refusal.line, refusal.column) == (str(ran.workspace.inputs / "slip.csv"), 2, "rate_pct")
    assert any(text.startswith("slip.csv") for text in run.warnings)
    again = gridcharge.open(ran.workspace.root).run(as_of=date(2021, 6, 10))
    assert (again.taken, again.years, again.warnings) == ([], [], run.warnings)


def test_tables_and_queries_are_exact(ran):
    books = gridcharge.open(str(ran.workspace.root))
    ledger = books.table("ledger", year="2021-22", user="BIRCH")
    assert (ledger["amount_gbp"].dtype, ledger["amount_gbp"].sum()) == (pl.Decimal(18, 2), BIRCH)
    assert books.sql("select sum(amount_gbp) from ledger").item() == BIRCH + OTHER
    assert books.table("demand_forecasts", user=SLY).select("bm_unit_id", "line").rows() == [("2__CSLYY000", 3)]
    assert books.table("supplier_volumes").height == books.sql("from supplier_volumes").height == 48
    for slip in (
        lambda: gridcharge.open(ran.folder / "nowhere"),
        lambda: books.table("leger"),
        lambda: books.table("ledger", year="2021"),
        lambda: books.table("ledger", user="Brich"),
        lambda: books.run(as_of="soon"),
        lambda: books.sql("select nothing from ledger"),
        lambda: books.sql("drop table ledger"),
    ):
        with pytest.raises(gridcharge.UserError):
            slip()


def test_inputs_are_shown_as_they_count(copy):
    tariff = copy.file("effective_from,demand_zone,hh_gbp_per_kw\n2021-04-01,12,61", "hh.csv")
    later_run = copy.file(volumes("R2", 5, unit="2__CSLYY000"), "r2.csv")
    peak = copy.file("settlement_date,settlement_period,run_type,peak_demand_mw\n2021-12-01,35,R1,40000", "peak.csv")
    (copy.workspace.inputs / "forecasts.csv").unlink()
    copy.take(tariff, later_run, peak, copy.file(volumes("SF", 3, [7]), "fix.csv"), as_of=AS_OF)
    assert rows(copy, "show", "demand_tariffs", "--columns", "hh_gbp_per_kw,nhh_p_per_kwh,file") == [
        ["61.000000000", "7.000000000", "hh.csv; tariffs.csv"]
    ]
    assert rows(copy, "show", "demand_forecasts") == []
    assert rows(copy, "show", "daily_peaks", "--columns", "run_type,file") == [["R1", "peak.csv"]]
    by_file = "select file, run_type, sum(hh_gross_demand_mwh)::int from supplier_volumes group by all order by 1"
    assert rows(copy, "sql", by_file) == [["fix.csv", "SF", "3"], ["r2.csv", "R2", "240"], ["sf.csv", "SF", "94"]]
    twice = "select count(*) from supplier_volumes join supplier_volumes as other using (settlement_period)"
    assert rows(copy, "sql", twice) == [[str(48 * 4)]]
    assert len(rows(copy, "show", "supplier_volumes", "--user", "birch", "--month", "2021-04")) == 48
    assert rows(copy, "show", "supplier_volumes", "--year", "2022/23") == []
    assert rows(copy, "show", "bm_units", "--year", "2020/21") == []
    listed = {name: holds for name, _, holds in rows(copy, "show")}
    assert listed["bm_units"] == "Input: 2 rows loaded from units.csv" and "demand_forecasts" not in listed
    assert ["stations"] in rows(copy, "sql", "show tables")


def test_a_meters_channels_name_their_files(harness):
    start = "mpan,start_utc,{}\n1200000000002,2024-04-01T16:00:00Z,{}"
    files = [harness.file(start.format(*given), f"{given[0]}.csv") for given in (("import_kwh", 4), ("export_kwh", 1))]
    assert not harness.take(*files, as_of="2024-05-01").refused
    assert rows(harness, "show", "site_readings", "--month", "2024-04", "--columns", "settlement_period,file") == [
        ["35", "export_kwh.csv; import_kwh.csv"]
    ]


@pytest.mark.parametrize(
    "query",
    [
        "select * from supplier_volumes, read_parquet('{stored}')",
        "select * from supplier_volumes, bm_units, read_csv('{root}/inputs/units.csv')",
        "with x as (copy (from supplier_volumes) to '{stored}') select 1",
        "with x as (delete from bm_units returning *) from x",
    ],
)
def test_a_query_of_inputs_can_neither_write_nor_read_a_file(ran, query):
    stored = next((ran.workspace.store / "supplier_volumes").rglob("*.parquet"))
    before = stored.read_bytes()
    result = command(ran, "sql", query.format(stored=stored, root=ran.workspace.root), status=1)
    assert "`sql` is read-only" in result.stderr and stored.read_bytes() == before


def test_every_table_can_be_picked_from(ran):
    tables = {**selection.result_tables(), **catalogue.inputs()}
    with connect(ran.workspace, tables) as db:
        for table in tables.values():
            names = db.sql(selection.select(table, "2021/22", "Birch", for_people=True)).columns
            assert names == selection.column_names(table) and len(set(names)) == len(names)
    for name, totals in selection.TOTALS.items():
        assert {*totals.columns, *filter(None, [totals.apart])} <= set(tables[name].names)
    for name, first in screen._KEPT_FIRST.items():
        assert set(first) <= set(tables[name].names)


def test_columns_and_components(ran):
    picked = ("--user", "Birch", "--month", "2021-05", "--columns", "amount_gbp, component")
    assert rows(ran, "show", "monthly_charges", "--component", "NHH_energy,hh_demand", *picked) == [
        ["50000.00", "hh_demand"],
        ["70000.00", "nhh_energy"],
    ]
    assert "Did you mean amount_gbp?" in command(ran, "show", "ledger", "--columns", "amount", status=2).stderr
    assert "It has hh_demand" in command(ran, "show", "monthly_charges", "--component", "hh", status=2).stderr
    assert "does not apply" in command(ran, "show", "triads", "--component", "hh_demand", status=2).stderr


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(show, "_at_terminal", lambda form, output: True)

    def sized(width, height=500):
        monkeypatch.setenv("COLUMNS", str(width))
        monkeypatch.setenv("LINES", str(height))

    return sized


@pytest.mark.parametrize("width", [40, 80, 200])
def test_a_terminal_is_fitted_and_no_figure_is_cut(ran, terminal, width):
    terminal(width)
    for table in ((), ("ledger",), ("gaps",), ("warnings",), ("supplier_volumes",), ("triads",)):
        assert max(map(len, command(ran, "show", *table).stdout.splitlines())) <= width
    shown = " ".join(command(ran, "show", "ledger").stdout.split())
    assert shown.count("70,000.00") == 3 and "Total: amount_gbp £390,015.00" in shown
    asked = command(ran, "show", "ledger", "--columns", "document_id,reference,due_date,amount_gbp").stdout
    assert "2021-06-15" in asked and "No room" not in asked
    assert "Total" not in command(ran, "show", "security_cover").stdout


def test_a_long_table_is_paged_and_all_of_it_is_totalled(ran, terminal, monkeypatch):
    paged = []
    monkeypatch.setattr("click.echo_via_pager", paged.append)
    monkeypatch.setattr(screen, "_MOST_ROWS", 5)
    terminal(100, 8)
    after = command(ran, "show", "ledger").stdout
    assert "of which the first 5 are shown" in after and "£390,015.00" in after and "£390,015.00" in paged[0]


def test_stages_are_in_their_order_and_alternatives_and_unknowns_are_not_added(terminal, capsys):
    terminal(100)
    db, table = duckdb.connect(), catalogue.results()["chargeable_capacities"]
    keys = "'' as financial_year, '' as user_id, '' as bm_unit_id"
    db.execute(f"create table {table.name} as select unnest(['latest', 'final', 'initial']) as stage, {keys}")
    for for_people, order in ((True, ["initial", "final", "latest"]), (False, ["final", "initial", "latest"])):
        query = selection.select(table, None, None, columns=["stage"], for_people=for_people)
        assert [stage for (stage,) in db.sql(query).fetchall()] == order
    given = "('after', 1.10), ('after', 2.25), ('before', 5.00), ('cheapest', 1.00), ('cheapest', null)"
    screen.show_rows(db.sql(f"from (values {given}) as _ (scenario, amount_gbp)"), catalogue.results()["ct_costs"])
    assert capsys.readouterr().out.splitlines()[-3:] == [
        "Total for scenario before: amount_gbp £5.00",
        "Total for scenario after: amount_gbp £3.35",
        "Total for scenario cheapest: amount_gbp unknown, as some are empty",
    ]


@pytest.mark.parametrize("held", [1, 100])
def test_piped_output_is_the_same_however_many_rows_are_held(ran, monkeypatch, held):
    monkeypatch.setattr(output, "_ROWS_HELD", held)
    query = "from (values ('a', 1234.50), ('long', null)) as _ (name, x)"
    assert command(ran, "sql", query).stdout == "name         x\n----  --------\na     1,234.50\nlong\n"
    as_json = '[{"name": "a", "x": 1234.50},\n {"name": "long", "x": null}]\n'
    assert command(ran, "sql", query, "--format", "json").stdout == as_json


def exported(harness, folder, *options):
    said = command(harness, "export", "--output", folder / "out.xlsx", *options).stderr
    book = openpyxl.load_workbook(folder / "out.xlsx")
    return book, " ".join(str(cell) for row in book["Summary"].values for cell in row if cell is not None), said


def test_the_export_has_a_summary_and_a_usable_sheet_for_each_table(ran, tmp_path):
    book, summary, _ = exported(ran, tmp_path)
    assert book.sheetnames[:4] == ["Summary", "Contents", "documents", "ledger"]
    assert {"warnings", "gaps", "tnuos_vat", "monthly_charges", "source_files"} <= set(book.sheetnames)
    assert "As of 10 Jun 2021" in summary and "See the sheet warnings" in summary and "out of date" not in summary
    totals = [row for row in book["Summary"].values if row[0] in ("2021/22", "Total")]
    assert totals == [
        ("2021/22", SLY, "TNUoS", 3, OTHER, 0, 0, OTHER, OTHER),
        ("2021/22", "Birch", "TNUoS", 3, BIRCH, 0, 0, BIRCH, BIRCH),
        ("Total", "of all rows above", totals[2][2], 6, BIRCH + OTHER, 0, 0, BIRCH + OTHER, BIRCH + OTHER),
    ]
    for sheet in book.worksheets[2:]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    ledger = {name.value: cells for name, *cells in book["ledger"].columns}
    assert sum(Decimal(str(cell.value)) for cell in ledger["amount_gbp"]) == BIRCH + OTHER
    assert {cell.number_format for cell in ledger["amount_gbp"]} == {"#,##0.00"}
    assert {cell.value.date() for cell in ledger["as_of"]} == {date(2021, 6, 10)}


def test_each_command_that_reads_results_says_when_a_file_has_been_saved_since(copy):
    invoice = copy.file("month,user_id,component,amount_gbp\n2021-04,Birch,hh_demand,1", "invoice.csv")
    asked = [
        ("show", "ledger"),
        ("sql", "select 1"),
        ("changes",),
        ("explain", "monthly_charges", "--month", "2021-04"),
    ]
    assert "out of date" not in command(copy, *asked[0]).stderr
    copy.put("tariffs.csv", FILES["tariffs.csv"].replace(",60,", ",61,"))
    for said in (*(command(copy, *words) for words in asked), command(copy, "check", invoice, status=1)):
        assert "inputs/tariffs.csv does not count as it now is" in said.stderr and "out of date" not in said.stdout


def test_the_export_is_for_one_user_and_says_when_it_is_out_of_date(copy, tmp_path):
    copy.put("tariffs.csv", FILES["tariffs.csv"].replace(",60,", ",61,"))
    book, summary, said = exported(copy, tmp_path, "--user", "birch", "--year", "2021/22")
    assert "inputs/tariffs.csv does not count as it now is" in summary and "out of date" in said
    assert not any(cell == SLY for sheet in book for row in sheet.values for cell in row)
    copy.take(as_of=AS_OF)
    assert "The results for 2021/22 are out of date" in exported(copy, tmp_path)[1]
    target = ("export", "--output", tmp_path / "no.xlsx")
    assert "The nearest is Birch" in command(copy, *target, "--user", "Brich", status=1).stderr
    assert "no results for 2019/20" in command(copy, *target, "--year", "2019/20", status=1).stderr
    assert "as an input" in command(copy, "export", "--output", copy.workspace.inputs / "a.xlsx", status=2).stderr
    assert not list(tmp_path.glob("*no.xlsx*"))


def test_vat_in_the_ledger_is_set_apart_from_charges():
    lines = """
        select '2024/25' as financial_year, 'A' as user_id, 'bsuos_advice' as kind, 'D' as document_id,
            'closed' as status, 0.00 as interest_gbp, *
        from (values ('bsuos', 100.05), ('bsuos_vat', 20.01)) as _ (component, amount_gbp)
    """
    figures = list(map(Decimal, ("100.05", "0", "20.01", "120.06", "0")))
    assert export._totals(duckdb.connect(), lines) == [["2024/25", "A", "BSUoS", 1, *figures]]


def test_a_table_too_long_for_a_sheet_goes_on_to_another_or_is_refused(ran, tmp_path, monkeypatch):
    monkeypatch.setattr(worksheets, "SHEET_ROWS", 4)
    book, summary, _ = exported(ran, tmp_path)
    assert [book[name].max_row - 1 for name in ("documents", "documents (2)")] == [4, 2]
    assert "documents has 6 rows, which is more than a sheet holds" in summary
    assert "holds 4 rows" in command(ran, "show", "ledger", "--output", tmp_path / "a.xlsx", status=1).stderr


def test_what_a_spreadsheet_would_alter_is_saved_as_text(ran, tmp_path):
    values = ["<r><t>a</t></r>", "http://a.example", "{=1}", "0012", "12345678901234567.89"]
    query = f"select {', '.join(map(repr, values[:-1]))}, {values[-1]} as big_gbp, 9999999999999.99 as most_gbp"
    command(ran, "sql", query, "--output", tmp_path / "a.xlsx")
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.values)[1] == (*values, 9999999999999.99)


@pytest.mark.parametrize("arguments", [("export",), ("show", "ledger")])
@pytest.mark.parametrize("lock", ["~$out.xlsx", ".~lock.out.xlsx#", None], ids=["excel", "libreoffice", "windows"])
def test_saving_over_an_open_workbook_says_so_and_loses_nothing(ran, tmp_path, monkeypatch, arguments, lock):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    (tmp_path / "out.xlsx").write_bytes(b"my work")
    if lock:
        (tmp_path / lock).touch()
    else:
        monkeypatch.setattr("os.replace", refuse)
        monkeypatch.setattr(durable, "_WAITS", (0,))
    assert "out.xlsx is open in" in command(ran, *arguments, "--output", tmp_path / "out.xlsx", status=1).stderr
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.name != lock} == {
        "out.xlsx": b"my work"
    }
