"""`download`, against a stand-in on loopback."""

import ast
import json
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime

import pytest

from pipelines.download import client
from tests.paths import ROOT
from tests.stand_in import TARIFFS, Answer, StandIn

HH, NHH = "Half-Hourly (HH) Demand Tariffs", "Non Half-Hourly (NHH) Demand Tariffs"
RATES = "DATE,IUDBEDR\n01 Aug 2024,5\n07 Nov 2024,4.75\n"
UNITS = "bm_unit_id,user_id,kind,effective_from\nT_MOOR-1,Moor,power_station,2020-04-01\n"


def test_tariffs_are_saved_as_published_under_our_own_names_and_a_second_apart(trial):
    trial.service.packages[TARIFFS]["../../Other"] = "x"
    assert "neso-hh-tariffs.csv: new, 56 rows of demand_tariffs" in trial.download("tariffs")
    saved = trial.saved()
    assert (len(saved), saved["neso-hh-tariffs.csv"].decode()) == (8, trial.service.packages[TARIFFS][HH])
    assert [path.name for path in trial.folder.rglob("*.csv") if path.parent != trial.folder_of_downloads] == []
    assert not trial.workspace.store.exists() and not trial.workspace.results.exists()
    assert len(trial.waits) == 9 and 0.9 < max(trial.waits) <= 1


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([Answer("Oops", 500)] * 4, "status 500, on the last of 4 tries"),
        ([Answer("\n<!DOCTYPE html><html>Sign in</html>")], "web page"),
        ([Answer("Publication,Year_FY\n" * 50, cut_at=100)] * 4, "cut off"),
        ([Answer("")] * 4, "empty"),
        ([Answer("a", 206)], "status 206"),
        ([Answer("Service unavailable")], "cannot be read"),
        ([Answer(RATES)], "has no demand_tariffs"),
        ([Answer(status=302, headers={"Location": "file:///nothing"})], "cannot be used"),
    ],
)
def test_a_failure_part_of_the_way_through_keeps_nothing_and_loses_nothing(trial, answers, cause):
    trial.folder_of_downloads.mkdir()
    (trial.folder_of_downloads / "neso-hh-tariffs.csv").write_text("earlier")
    trial.service.fail(f"/signed/{TARIFFS}/{NHH}", *answers)
    said = trial.download("tariffs", status=1)
    assert cause in said and "secret" not in said
    assert trial.saved() == {"neso-hh-tariffs.csv": b"earlier"}


@pytest.mark.parametrize("body", ['{"success": false, "result": {"resources": []}}', '{"success": true, "res', "[]"])
def test_a_list_that_failed_spoils_only_its_own_subject(trial, body):
    trial.service.fail("package_show", Answer(body))
    assert "tariffs: nothing was saved" in trial.download("tariffs", "bank-rate", status=1)
    assert list(trial.saved()) == ["bank-rate.csv"]


def test_a_file_that_is_no_longer_listed_is_named(trial):
    trial.service.packages[TARIFFS] = {HH.upper(): trial.service.packages[TARIFFS][HH]}
    assert f"no file named {NHH!r}" in trial.download("tariffs", status=1)
    assert list(trial.saved()) == ["neso-hh-tariffs.csv"]


def test_an_answer_cut_between_two_rows_does_not_replace_a_longer_copy(trial):
    trial.service.fail("iadb", Answer(RATES), Answer(RATES), Answer(RATES[: RATES.index("07 Nov")]))
    assert [trial.download("bank-rate").count(word) for word in ("new", "unchanged")] == [1, 1]
    assert "may be cut off" in trial.download("bank-rate", status=1)
    assert trial.saved() == {"bank-rate.csv": RATES.encode()}


def test_it_waits_as_long_as_it_is_asked_to_but_not_for_ever(trial, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT_SECONDS", (5, 0.5))
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=90), usegmt=True)
    busy = [Answer(status=status, headers={"Retry-After": after}) for status, after in ((503, later), (429, 30))]
    trial.service.fail("iadb", *busy, Answer(RATES), Answer(status=429, headers={"Retry-After": 3600}))
    trial.download("bank-rate")
    first, second = filter(None, trial.waits)
    assert 60 < first <= 90 and second == 30
    assert "a wait of 60 minutes" in trial.download("bank-rate", status=1)
    monkeypatch.setattr(client, "TIMEOUT_SECONDS", (5, 0.05))
    monkeypatch.setattr(client, "_PAUSES", ())
    trial.service.fail("iadb", Answer(RATES, silent_seconds=30))
    assert "did not answer in time" in trial.download("bank-rate", status=1)


def test_a_proxy_is_used(trial, monkeypatch):
    with StandIn() as proxy:  # it answers for any address, and passes nothing on
        monkeypatch.setenv("no_proxy", "")
        monkeypatch.setenv("http_proxy", proxy.address)
        trial.download("bank-rate")
    assert trial.service.requests == [] and proxy.requests[0].startswith(f"{trial.service.address}/bank/")


def test_the_years_asked_for_choose_the_files(trial):
    for year in range(2022, 2025):
        trial.service.packages["historic-demand-data"][f"Historic Demand Data {year}"] = (
            f"SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n{year}-01-01,1,30000\n"
        )
    trial.download("bsuos", "demand", "peaks", "--year", "2022/23", "--year", "2023/24")
    assert {name.rsplit(".")[0].split("-", 1)[1] for name in trial.saved()} == {
        *("bsuos-tariffs", "bsuos-sf-historic", "bsuos-rf-historic", "bsuos-sf-2023-24", "bsuos-rf-2023-24"),
        *("demand-2022", "demand-2023", "demand-2024", "peaks-2022-23", "peaks-2023-24"),
    }


def test_volumes_are_for_the_workspaces_stations_and_a_later_run_is_added_to_an_earlier(trial):
    assert "--unit" in trial.download("volumes") and trial.service.requests == []
    trial.put("units.csv", UNITS)
    trial.service.metered_days = {date(2023, 4, 1), date(2023, 10, 29), date(2024, 3, 31)}
    trial.download("volumes", "--year", "2023/24")
    trial.service.run_type, trial.service.most_days = "RF", 20
    trial.download("volumes", "--year", "2023/24")
    saved = trial.saved()
    runs = [record["settlementRunType"] for record in json.loads(saved["elexon-volumes-T_MOOR-1-2023-24.json"])]
    assert runs == ["SF"] * (48 + 50 + 46) + ["RF"] * (48 + 50 + 46)
    assert len(json.loads(saved["elexon-notifications-T_MOOR-1-2023-24.json"])) == 48 + 50 + 46

    trial.service.run_type = "DF"
    trial.service.fail("PN/stream?from=2023-04-01", Answer('[{"dataset": "PN"'))
    trial.download("volumes", "--year", "2023/24", status=1)
    assert trial.saved() == saved


def test_an_empty_register_replaces_nothing(trial):
    assert "none was taken" in trial.download("units")
    saved = trial.saved()
    trial.service.units = []
    trial.download("units", status=1)
    assert trial.saved() == saved


def test_nothing_else_imports_a_client():
    clients = (
        "requests",
        "httpx",
        "urllib3",
        "urllib.request",
        "http.client",
        "aiohttp",
        "ftplib",
        "pipelines.download",
    )
    users = set()
    for path in (path for package in ("pipelines", "schemas", "gridcharge") for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [".".join(filter(None, (getattr(node, "module", ""), each.name))) for each in node.names]
                if any(f"{name}.".startswith(f"{each}.") for name in names for each in clients):
                    users.add(path.relative_to(ROOT).as_posix())
    assert {name for name in users if not name.startswith("pipelines/download/")} == {"pipelines/cli/download.py"}
