def test_every_user_of_the_reference_market_is_reviewed_and_lacks_only_bsuos(market_2020):
    rows = market_2020.table("security_cover")
    assert len([row for row in rows if row["user_id"] in ("ALDER", "BIRCH", "CEDAR")]) == 68
    assert len([row for row in rows if row["user_id"] in ("GALE", "STOKE")]) == 48
    gaps = market_2020.gaps(result="security_cover")
    assert len(gaps) == 2
    assert all("BSUoS" in gap for gap in gaps)
