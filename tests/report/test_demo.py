from pipelines.demo import write_market


def test_the_market_is_the_same_each_time(demo, tmp_path):
    write_market(tmp_path)
    first = {path.name: path.read_bytes() for path in (demo.folder / "market" / "demand").iterdir()}
    assert first == {path.name: path.read_bytes() for path in (tmp_path / "demand").iterdir()}


def test_only_the_year_in_progress_has_gaps(demo):
    assert [gap["missing"] for gap in demo.table("gaps") if gap["financial_year"] != "2025/26"] == []


def test_it_shows_every_stage_a_joiner_and_runs_that_move_the_charge(demo):
    stages = {(row["financial_year"], row["stage"]) for row in demo.table("reconciliations")}
    assert stages >= {("2023/24", "initial"), ("2023/24", "final"), ("2023/24", "restatement"), ("2024/25", "initial")}
    assert min(row["month"] for row in demo.table("monthly_charges", user_id="DEMO-DAMSON")) == "2024-09"
    assert all(row["movement_gbp"] != 0 for row in demo.table("run_movements", component="nhh_energy"))


def test_its_triads_fall_on_weekday_evenings(demo):
    triads = demo.table("triads")
    assert len(triads) == 9
    assert all(row["settlement_date"].weekday() < 5 and 33 <= row["settlement_period"] <= 38 for row in triads)
