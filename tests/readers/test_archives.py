"""One bad member of a zip, among good ones."""

import gzip
import random
import zipfile

import pytest

from pipelines.readers import limits
from pipelines.readers.batch import Batch, RefusedPart
from tests.paths import SHARED, needs_shared
from tests.readers.files import VOLUMES, volumes, workbook, zipped

LONG = VOLUMES + "".join(f"2024-04-01,1,SF,U{n},{n}.5\n" for n in range(4000))
BAD = {
    "not a number": volumes("1", "x"),
    "late in the file": LONG + "2024-04-01,1,SF,Z,x\n",
    "only validation sees it": LONG + "2024-04-01,49,SF,Z,1\n",
    "impossible date": "effective_from,rate_pct\n2204-08-01,5\n",
    "cut gzip": gzip.compress(LONG.encode())[:-20],
    "second sheet": workbook(
        A=[["effective_from", "rate_pct"], ["2024-08-01", 5]], B=[["effective_from", "rate_pct"], ["2024-09-01", "x"]]
    ),
}


def outcome(read, content):
    items = read.items(content)
    counts = {}
    for batch in (item for item in items if isinstance(item, Batch)):
        counts[batch.part] = counts.get(batch.part, 0) + batch.rows.height
    return counts, [item.text for item in items if isinstance(item, RefusedPart)]


@pytest.mark.parametrize("seed", range(4))
def test_good_members_count_whole_and_bad_ones_not_at_all(read, small_chunks, monkeypatch, seed):
    monkeypatch.setattr(limits, "WAITING_BYTES", 1000 * seed**4)
    members = [*BAD.items(), ("long", LONG), ("short", volumes("1", "2"))]
    random.Random(seed).shuffle(members)
    counts, refused = outcome(read, zipped(dict(members)))
    assert counts == {"long": 4000, "short": 2}
    assert [text.split(",")[0].split(":")[0] for text in refused] == [name for name, _ in members if name in BAD]


def test_rows_that_waited_on_disk_are_unchanged(read, small_chunks, monkeypatch):
    monkeypatch.setattr(limits, "WAITING_BYTES", 0)
    assert read.rows(zipped({"a": LONG, "README": "Read me"})) == read.rows(LONG)


def test_a_member_with_a_bad_checksum_is_the_only_one_lost(read):
    content = zipped({"a": volumes("1"), "b": volumes("7.25")}, zipfile.ZIP_STORED).replace(b"7.25", b"9.25")
    counts, [refused] = outcome(read, content)
    assert counts == {"a": 1}
    assert refused.startswith("b: the archive is damaged")


def test_a_bad_member_of_an_inner_archive_is_named_with_both(read):
    counts, [refused] = outcome(read, zipped({"inner": zipped({"a": volumes("1"), "b": volumes("x")})}))
    assert counts == {"inner, a": 1}
    assert refused.startswith("inner: b, line 2")


def test_when_every_member_is_bad_each_is_named(read):
    message = str(read.refusal(zipped({"a": volumes("x"), "b": volumes("1", "y"), "c": "pears,plums\n1,2\n"})))
    assert all(place in message for place in ("a, line 2", "b, line 3", "c, line 1"))


def test_a_member_with_unknown_data_is_a_warning_and_a_readme_is_not(read):
    members = {"a": volumes("1"), "b": "pears,plums\n1,2\n", "README": "Sent on 1 May, 2024\nby us, for you"}
    assert [caution.text[:11] for caution in read.cautions(zipped(members))] == ["b: left out"]


@needs_shared
def test_distributors_awkward_workbooks_in_one_zip(read):
    names = ["2022_C_25_ESPE", "2022_L_22_SWEB", "2025_D_26_LMEL", "2025_J_26_LMEL"]
    items = read.items(zipped({name: (SHARED / f"data/duos-more/{name}.xlsx").read_bytes() for name in names}))
    tariffs = [item for item in items if isinstance(item, Batch) and item.table.name == "duos_tariffs"]
    areas = [
        (batch.rows["gsp_group"][0], batch.rows["distributor_id"][0], "Annex 4" in batch.part) for batch in tariffs
    ]
    assert {("_C", "25", False), ("_L", "22", False), ("_L", "22", True), ("_J", "26", False)} <= set(areas)
    assert [item.text[:14] for item in items if isinstance(item, RefusedPart)] == ["2025_D_26_LMEL"]


def test_members_that_conflict_are_refused_and_the_rest_taken_in(harness):
    rates, units = "effective_from,rate_pct\n", "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\n"
    members = {
        "good.csv": rates + "2025-02-06,4.5\n",
        "twice.csv": rates + "2025-05-08,4.25\n2025-05-08,42.5\n2025-08-07,4\n",
        "one.csv": volumes("1"),
        "other.csv": volumes("2"),
        "third.csv": volumes("3"),
        "overlap.csv": units + "U,A,supplier,_C,2025-04-01,2025-09-30\nU,B,supplier,_C,2025-06-01,\n",
        "typo.csv": rates + "2025-12-18,x\n",
    }
    path = harness.folder / "all.zip"
    path.write_bytes(zipped(members))
    intake = harness.take(path, as_of="2026-01-05")
    assert [(part.table, part.rows) for file in intake.taken for part in file.parts] == [("base_rates", 1)]
    assert sorted(refusal.cause.split(",")[0] for refusal in intake.refused) == sorted(members.keys() - {"good.csv"})
    path.write_bytes(zipped({name: members[name] for name in ("one.csv", "other.csv", "typo.csv")}))
    intake = harness.take(path, as_of="2026-01-05")
    [refusal] = intake.refused
    assert intake.taken == []
    assert all(name in str(refusal) for name in ("one.csv", "other.csv", "typo.csv"))
