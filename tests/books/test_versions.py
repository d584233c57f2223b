"""Which files count: the mirrored folder, changed files at one path, and withdrawals. Nothing here is built."""

import shutil
from datetime import date
from decimal import Decimal

import pytest

from pipelines.assets.file_warnings import file_warnings
from pipelines.cli.summary import report_intake
from pipelines.core.errors import UserError
from pipelines.engine.folders import unmirrored
from pipelines.engine.inbox import take_waiting
from pipelines.report.inputs import read_facts
from pipelines.workspace import store
from pipelines.workspace.folder import Workspace, default_root
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store
from schemas.operations import BOOKS_CLOSE
from tests.harness import Harness

AS_OF, YEAR = "2026-12-01", "2026/27"


def counts(**bands):
    return "user_id,band,effective_from,sites\n" + "".join(f"U,{b},2026-04-01,{n}\n" for b, n in bands.items())


def held(harness):
    rows = read_facts(Store.read(harness.workspace), "site_counts", [YEAR])
    return {row["band"]: row["sites"] for row in rows if row["known_to"] == date.max}


def warnings(harness):
    return [row["warning"] for row in file_warnings(Store.read(harness.workspace), [YEAR])]


@pytest.fixture
def books(tmp_path):
    return Harness(tmp_path, init=True)


def test_the_folder_is_mirrored_through_an_edit_an_undo_a_move_and_a_deletion(books, capsys):
    path = books.put("a.csv", counts(HV4=10))
    books.take(as_of=AS_OF)
    books.put("a.csv", counts(HV1=10))
    report_intake(books.take(as_of=AS_OF), books.workspace)
    assert held(books) == {"HV1": 10}
    assert "1 row of site_counts: U, HV4, 2026-04-01, 10" in capsys.readouterr().out
    books.put("a.csv", counts(HV4=10))
    assert books.take(as_of=AS_OF).returned and held(books) == {"HV4": 10}
    (books.workspace.inputs / "old").mkdir()
    path = path.rename(books.workspace.inputs / "old" / "b.csv")
    assert not books.take(as_of=AS_OF).changes_files
    assert [file["name"] for file in books.table("source_files", status="counted")] == ["b.csv"]
    path.unlink()
    assert unmirrored(books.workspace) and books.take(as_of=AS_OF).deleted
    assert (held(books), unmirrored(books.workspace)) == ({}, [])


def test_a_file_counts_while_any_copy_of_it_is_there_and_a_run_with_no_change_writes_nothing(books):
    first, _ = books.put("a.csv", counts(HV1=1)), books.put("b.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    first.unlink()
    books.take(as_of=AS_OF)
    entries = Store.read(books.workspace).entries
    books.take(as_of=AS_OF)
    assert (held(books), Store.read(books.workspace).entries) == ({"HV1": 1}, entries)


def test_two_files_that_conflict_are_both_refused_whenever_they_came(books):
    books.put("a.csv", counts(HV1=1, HV2=2))
    books.take(as_of=AS_OF)
    rival = books.put("b.csv", counts(HV1=5))
    for _ in range(2):
        assert sorted(refusal.file[-5:] for refusal in books.take(as_of=AS_OF).refused) == ["a.csv", "b.csv"]
        assert (held(books), ["it does not count" in text for text in warnings(books)]) == ({}, [True, True])
    rival.unlink()
    assert not books.take(as_of=AS_OF).refused and held(books) == {"HV1": 1, "HV2": 2}


def test_two_triad_notices_of_one_date_conflict_though_no_row_does(books):
    for name, last in (("a.csv", "2026-02-10"), ("b.csv", "2026-02-11")):
        legs = "".join(f"{day},35,2026-03-28\n" for day in ("2025-11-20", "2025-12-10", last))
        books.put(name, f"settlement_date,settlement_period,notified_date\n{legs}")
    assert len(books.take(as_of=AS_OF).refused) == 2


def test_a_refused_edit_leaves_the_earlier_version_counting_and_says_so(books, capsys):
    books.put("a.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    books.put("a.csv", counts(HV1="many"))
    report_intake(books.take(as_of=AS_OF), books.workspace)
    assert held(books) == {"HV1": 1}
    assert "earlier version goes on counting" in capsys.readouterr().err
    [warning] = warnings(books)
    assert "earlier version goes on counting" in warning and "'many'" in warning
    books.put("a.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    assert warnings(books) == []


def test_a_missing_folder_is_not_taken_for_an_empty_one(books):
    books.put("a.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    shutil.rmtree(books.workspace.inputs)
    assert books.take(as_of=AS_OF).refused and held(books) == {"HV1": 1}


def test_a_moved_workspace_finds_nothing_changed(books, tmp_path):
    books.put("a.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    shutil.move(books.workspace.root, (tmp_path / "moved").mkdir() or tmp_path / "moved")
    moved = Harness(tmp_path / "moved", init=True)
    moved.take(as_of=AS_OF)
    assert Store.read(moved.workspace).entries == 1
    assert store.withdraw(moved.workspace, str(moved.workspace.inputs / "a.csv"))[1]


def test_a_withdrawn_file_stays_withdrawn_until_it_is_edited_or_put_back(books):
    path = books.put("a.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    store.withdraw(books.workspace, "a.csv")
    assert "withdrawn" in books.take(as_of=AS_OF).notes[0] and held(books) == {}
    path.unlink()
    books.take(as_of=AS_OF)
    books.put("a.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    assert held(books) == {"HV1": 1}


def test_a_file_is_read_again_when_a_setting_that_it_needed_changes(books):
    books.put("rates.csv", "effective_from,rate_pct\n01/02/2026,4")
    books.put("a.csv", counts(HV1=1))
    books.take(as_of=AS_OF)
    for order, day in (("month_first", date(2026, 1, 2)), ("day_first", date(2026, 2, 1))):
        books.workspace.settings_file.write_text(f'[files]\ndate_order = "{order}"')
        assert [later.name for _, later in books.take(as_of=AS_OF).replaced][-1:] == ["rates.csv"]
        rows = read_facts(Store.read(books.workspace), "base_rates", [YEAR])
        assert [(row["effective_from"], row["rate_pct"]) for row in rows] == [(day, Decimal(4))]
    assert read_settings(books.workspace)[BOOKS_CLOSE] == "manual"


@pytest.mark.parametrize(
    ("init", "replacing", "bands", "warned"),
    [
        (True, None, {"HV1"}, False),
        (True, False, {"HV1", "HV4"}, False),
        (False, None, {"HV1", "HV4"}, True),
        (False, False, {"HV1", "HV4"}, False),
        (False, True, {"HV1"}, False),
    ],
)
def test_a_named_file_that_has_changed(tmp_path, init, replacing, bands, warned):
    harness = Harness(tmp_path, init=init)
    harness.take(harness.file(counts(HV4=10), "a.csv"), as_of=AS_OF)
    harness.take(path := harness.file(counts(HV1=10), "a.csv"), as_of=AS_OF, replacing=replacing)
    harness.take(path, as_of=AS_OF)
    assert set(held(harness)) == bands
    assert ["U, HV4, 2026-04-01, 10" in text for text in warnings(harness)] == [True] * warned
    harness.take(path, as_of=AS_OF, replacing=True)
    assert (set(held(harness)), warnings(harness)) == ({"HV1"}, [])


def test_an_edit_that_is_undone_wins_where_both_versions_count(harness):
    for sites in (1, 2, 1):
        harness.take(harness.file(counts(HV1=sites), "a.csv"), as_of=AS_OF)
    assert (held(harness), warnings(harness)) == ({"HV1": 1}, [])


def test_withdraw_never_picks_between_two_versions_of_a_path(harness):
    for band in ("HV4", "HV1"):
        harness.take(path := harness.file(counts(**{band: 10}), "a.csv"), as_of=AS_OF)
    for named in (str(path), "a.csv"):
        with pytest.raises(UserError, match="Which version"):
            store.withdraw(harness.workspace, named)
    store.withdraw(harness.workspace, Store.read(harness.workspace).files[0].sha256[:12])
    assert held(harness) == {"HV1": 10}


def test_the_inbox_only_adds_and_the_sensor_waits_for_the_folder_to_settle(books):
    books.put("a.csv", counts(HV2=2))
    take_waiting(books.workspace, date(2026, 12, 1))
    assert held(books) == {}
    books.workspace.settings_file.write_text("[automation]\nsettle_seconds = 0")
    for band in ("HV1", "HV3"):
        (books.workspace.inbox / "same.csv").write_text(counts(**{band: 1}))
        take_waiting(books.workspace, date(2026, 12, 1))
    assert set(held(books)) == {"HV1", "HV2", "HV3"}
    books.put("a.csv", counts(HV2="two"))
    assert [len(take_waiting(books.workspace, date(2026, 12, 1)).refused) for _ in range(2)] == [1, 0]


def test_only_init_makes_a_folder_named_inputs_special(harness, tmp_path, monkeypatch):
    (harness.workspace.root / "inputs").mkdir()
    assert Workspace.open(harness.workspace.root).inputs is None
    with pytest.raises(UserError, match="already a workspace"):
        Workspace.init(harness.workspace.root)
    made = Workspace.init(tmp_path / "acme")
    monkeypatch.chdir(made.inputs)
    assert default_root() == made.root


def test_a_meter_option_is_for_its_own_files_and_lasts_until_it_is_given_again(books):
    def readings(mpan, kwh=1):
        return f"MPAN,Date,{','.join(map(str, range(1, 49)))}\n{mpan},2026-06-02{f',{kwh}' * 48}"

    def clocks():
        return {f.name: f.options.get("files.clock") for f in Store.read(books.workspace).files if not f.withdrawn}

    books.put("a.csv", readings("1200000000002"))
    books.take(as_of=AS_OF)
    assert len(warnings(books)) == 1
    assert books.take(as_of=AS_OF, options={"files.clock": "utc"}).replaced and warnings(books) == []
    books.put("b.csv", readings("1200000000011"))
    books.take(as_of=AS_OF, options={"files.clock": "local"})
    path = books.put("a.csv", readings("1200000000002", kwh=2))
    books.take(as_of=AS_OF)
    assert clocks() == {"a.csv": "utc", "b.csv": "local"}
    books.workspace.settings_file.write_text('[[files.sources]]\npath = "a.csv"\nclock = "local"')
    assert "overrules files.sources" in books.take(as_of=AS_OF).notes[0]
    books.take(path, as_of=AS_OF, options={"files.clock": "local"})
    assert clocks() == {"a.csv": "local", "b.csv": "local"}
