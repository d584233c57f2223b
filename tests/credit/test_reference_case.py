from tests.cases import MARKET_2020, differences
from tests.paths import needs_shared


@needs_shared
def test_security_cover_matches_to_the_penny(harness):
    inputs = MARKET_2020 / "inputs"
    harness.run(inputs / "demand", inputs / "credit", inputs / "generation" / "station-units.csv", as_of="2023-09-01")
    rows = harness.table("security_cover")
    assert differences(rows, "security_cover") == []
    assert len([row for row in rows if row["user_id"] in ("ALDER", "BIRCH", "CEDAR")]) == 68
    assert len([row for row in rows if row["user_id"] in ("GALE", "STOKE")]) == 48
    gaps = harness.gaps(result="security_cover")
    assert len(gaps) == 2
    assert all("BSUoS" in gap for gap in gaps)
