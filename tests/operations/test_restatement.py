"""One workspace through a year's corrections. The story is run once, and each test looks at one moment of it."""

import shutil
from datetime import date
from decimal import Decimal as D
from itertools import pairwise

import pytest

from pipelines.engine.books import reopen_books
from pipelines.workspace import store
from pipelines.workspace.verify import problems
from tests.harness import Harness
from tests.market import on, save, volumes

YEAR = ("2021-04-01", "2022-03-31")
USERS = ("RUNS", "FIXED", "BIG", "SMALL", "TARDY", "RICH", "WRONG", "PRICED")
ZONES = dict(
    zip(USERS, (("_A", 9), ("_B", 7), ("_C", 12), ("_D", 6), ("_E", 8), ("_F", 3), ("_G", 4), ("_H", 13)), strict=True)
)
TARIFFS = (
    "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh,manifest_error,known_date\n"
)
UNITS = "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\n"
LEG = "2021-12-02"


def tariff(user, hh, manifest="", known="", export=6):
    return f"2021-04-01,{ZONES[user][1]},{hh},{export},1,{manifest},{known}\n"


class Moment:
    def __init__(self, harness):
        self.tables = {name: harness.table(name) for name in ("ledger", "held_back", "changes", "manifest_errors")}
        self.problems = problems(harness.workspace)

    def rows(self, table, user, **where):
        return [r for r in self.tables[table] if r["user_id"] == user and all(r[k] == v for k, v in where.items())]

    def statements(self, user, component="hh_demand"):
        """Each statement's kind, date and amount before interest, in the order issued."""
        found = {}
        for line in sorted(self.rows("ledger", user, component=component), key=lambda line: line["document_number"]):
            if line["kind"] != "monthly_invoice":
                key = (line["document_id"], line["kind"].removesuffix("_statement"), str(line["document_date"]))
                found[key] = found.get(key, 0) + line["amount_gbp"]
        return [(kind, day, amount) for (_, kind, day), amount in found.items()]


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    """Everyone has 2,000 kW at £12, forecast perfectly, but RICH, which has 1,000,000 kW."""
    harness, moments = Harness(tmp_path_factory.mktemp("story")), {}

    def run(moment, as_of, *inputs):
        moments[moment] = Moment(harness.run(*inputs, as_of=as_of))

    def everyone(name, run_type, run_date, **others):
        mwh = dict.fromkeys(USERS, 1) | {"RICH": 500} | others
        return save(
            harness, name, *(volumes(user, *YEAR, run_type, run_date, hh=mwh[user], export=0) for user in USERS)
        )

    run(
        "initial",
        "2022-07-01",
        UNITS + "".join(f"{user},{user},supplier,{ZONES[user][0]},{YEAR[0]},{YEAR[1]}\n" for user in USERS),
        TARIFFS
        + "".join(tariff(user, 12, export="" if user == "PRICED" else 6) for user in USERS)
        + tariff("BIG", "12.5", "true", "2021-09-20")
        + tariff("SMALL", "12.499999", "true", "2021-09-20")
        + tariff("RICH", "12.250001", "true", "2021-09-20")
        + tariff("TARDY", "20", "true", "2022-04-01"),
        "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"
        + "".join(f"2021/22,{user},2021-03-01,{10**6 if user == 'RICH' else 2000},100,0\n" for user in USERS),
        f"settlement_date,settlement_period,notified_date\n{LEG},34,2022-03-28\n2022-01-05,35,2022-03-28\n"
        "2022-01-20,35,2022-03-28",
        "effective_from,rate_pct\n2020-01-01,3.65",
        everyone("sf.csv", "SF", "2022-04-26"),
    )
    run(
        "corrected",
        "2022-08-10",
        save(harness, "r1.csv", volumes("RUNS", *YEAR, "R1", "2022-05-30", hh=2)),
        save(harness, "one-half-hour.csv", volumes("FIXED", LEG, LEG, "SF", "2022-04-26", hh=4).filter(on(LEG, 34))),
        TARIFFS + tariff("PRICED", 12),
        UNITS + f"WRONG,RIGHT,supplier,_G,{YEAR[0]},{YEAR[1]}",
    )
    reopened = Harness(shutil.copytree(harness.folder, tmp_path_factory.mktemp("reopened") / "copy"))
    reopen_books(reopened.workspace)
    moments["reopened"] = Moment(reopened.run(as_of="2022-08-10"))
    run(
        "disputed",
        "2024-06-01",
        everyone("rf.csv", "RF", "2023-06-01", RUNS=3),
        save(harness, "df.csv", volumes("RUNS", LEG, LEG, "DF", "2024-04-02", hh=6)),
        harness.file(TARIFFS + tariff("FIXED", 15), "new-tariff.csv"),
    )
    store.withdraw(harness.workspace, "df.csv")
    run("withdrawn", "2024-06-01", harness.folder / "inputs" / "df.csv")
    store.restore(harness.workspace, "df.csv", date(2024, 6, 1))
    harness.workspace.settings_file.write_text("[billing]\nrestate_after_final = false")
    shutil.rmtree(harness.workspace.results)
    run("full_and_final", "2024-07-01")
    return moments


def test_no_issued_line_ever_changes_and_the_workspace_always_verifies(story):
    moments = [moment for name, moment in story.items() if name != "reopened"]
    for before, after in pairwise(moments):
        assert all(line in after.tables["ledger"] for line in before.tables["ledger"])
    assert [moment.problems for moment in moments] == [[]] * len(moments)


def test_the_initial_statement_rests_on_the_highest_run_by_its_date_whenever_that_was_loaded(story):
    assert story["reopened"].statements("RUNS") == [("initial", "2022-06-30", 24_000)]
    assert story["reopened"].rows("held_back", "RUNS") == []


def test_a_run_loaded_after_the_statement_was_closed_is_held_back(story):
    assert story["corrected"].statements("RUNS") == [("initial", "2022-06-30", 0)]
    [held] = story["corrected"].rows("held_back", "RUNS")
    assert (held["difference_gbp"], held["reason"]) == (24_000, "later runs wait for the final reconciliation")
    [moved] = story["corrected"].rows("changes", "RUNS", measure="latest", component="hh_demand", run_number=2)
    assert (moved["change_gbp"], moved["because"]) == (24_000, "r1.csv")


def test_one_corrected_half_hour_restates_on_the_day_that_it_is_taken_in(story):
    assert story["corrected"].statements("FIXED")[1:] == [("restatement", "2022-08-10", 24_000)]
    [april] = story["corrected"].rows("ledger", "FIXED", kind="restatement", month="2021-04")
    assert april["interest_gbp"] == D(2_000) * D("0.0001") * (date(2022, 9, 9) - date(2021, 4, 15)).days
    [moved] = story["corrected"].rows("changes", "FIXED", document_id=april["document_id"])
    assert (moved["before_gbp"], moved["after_gbp"], moved["because"]) == (24_000, 48_000, "one-half-hour.csv")


def test_a_tariff_that_was_forgotten_is_billed_in_each_months_own_invoice(story):
    lines = story["reopened"].rows("ledger", "PRICED", component="embedded_export", kind="monthly_invoice")
    assert len(lines) == 12
    for line in lines:
        month = line["month"]
        assert (line["document_id"], str(line["document_date"])) == (f"INV-{month}-PRICED", f"{month}-01")


def test_while_those_invoices_are_closed_it_is_billed_in_further_documents(story):
    assert not story["initial"].rows("ledger", "PRICED", component="embedded_export")
    lines = story["corrected"].rows("ledger", "PRICED", component="embedded_export")
    assert {line["document_date"] for line in lines} == {date(2022, 6, 30)}
    assert {"INV-2021-04.2-PRICED", "INI-2021-22.2-PRICED"} <= {line["document_id"] for line in lines}
    assert [line["amount_gbp"] for line in lines if line["kind"] == "monthly_invoice"] == [-50] * 12


def test_a_corrected_registration_moves_the_charge_to_the_right_user(story):
    assert story["corrected"].statements("WRONG")[1:] == [("restatement", "2022-08-10", -24_000)]
    assert story["corrected"].statements("RIGHT") == [("initial", "2022-08-10", 24_000)]


def test_a_user_who_was_always_the_lead_party_was_always_invoiced_and_owes_no_interest(story):
    assert story["reopened"].rows("ledger", "WRONG") == []
    assert story["reopened"].statements("RIGHT") == [("initial", "2022-06-30", 0)]
    lines = story["reopened"].rows("ledger", "RIGHT", component="hh_demand")
    assert (sum(line["amount_gbp"] for line in lines), {line["interest_gbp"] for line in lines}) == (24_000, {0})


def test_the_final_statement_a_dispute_run_and_a_corrected_tariff_each_have_their_own_date(story):
    assert story["disputed"].statements("RUNS")[1:] == [
        ("final", "2023-06-01", 48_000),
        ("restatement", "2024-04-02", 24_000),
    ]
    assert story["disputed"].statements("FIXED")[2:] == [
        ("final", "2023-06-01", -24_000),
        ("restatement", "2024-06-01", 6_000),
    ]


def test_a_withdrawn_file_is_reversed_and_does_not_count_if_named_again(story):
    assert story["withdrawn"].statements("RUNS")[3:] == [("restatement", "2024-06-01", -24_000)]
    assert (
        story["withdrawn"]
        .rows("changes", "RUNS", measure="issued", run_number=4)[0]["because"]
        .startswith("df.csv withdrawn")
    )


def test_with_full_and_final_set_a_difference_is_shown_and_not_issued(story):
    assert story["full_and_final"].tables["ledger"] == story["withdrawn"].tables["ledger"]
    [held] = story["full_and_final"].rows("held_back", "RUNS")
    assert held["difference_gbp"] == 24_000
    assert "3.13.7(c)" in held["reason"]


@pytest.mark.parametrize(
    ("user", "charged", "held_back"),
    [("BIG", 25_000, 0), ("RICH", 12_250_001, 0), ("SMALL", 24_000, D("1000.00")), ("TARDY", 24_000, 16_000)],
)
def test_a_manifest_error_is_reconciled_only_if_material_and_in_time(story, user, charged, held_back):
    moment = story["disputed"]
    assert sum(line["amount_gbp"] for line in moment.rows("ledger", user, component="hh_demand")) == charged
    assert sum(row["difference_gbp"] for row in moment.rows("held_back", user)) == held_back
    [test] = moment.rows(
        "manifest_errors", user, identified_date=date(2022, 4, 1) if user == "TARDY" else date(2021, 9, 20)
    )
    assert (test["is_material"], test["is_in_time"]) == (user != "SMALL", user != "TARDY")


def test_within_the_year_the_next_instalment_absorbs_a_correction(story):
    lines = story["initial"].rows("ledger", "BIG", kind="monthly_invoice", component="hh_demand")
    amounts = {line["month"]: line["amount_gbp"] for line in lines}
    assert (amounts["2021-09"], amounts["2021-10"]) == (2_000, D("2166.67"))
