import pytest

STANDING = "user_id,effective_from,basis,rating,score,effective_to\n"
INSTRUMENTS = "instrument_id,user_id,kind,amount_gbp,valid_from,valid_to\n"
INCREASES = "user_id,request_date,increase_from,increase_to,hh_increase_kw\n"


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        (STANDING + "A,2021-04-01,rating,AAA+,,", 2, "rating", "'AAA+' is not one of"),
        (STANDING + "A,2021-04-01,rating,Baa4,,", 2, "rating", "'Baa4' is not one of"),
        (STANDING + "A,2021-04-01,rating,,5,", 2, "rating", "no rating is given"),
        (STANDING + "A,2021-04-01,assessment,,,", 2, "score", "no score is given"),
        (STANDING + "A,2021-04-01,assessment,,11,", 2, "score", "above 10"),
        (STANDING + "A,2021-04-01,rating,A,,2021-03-31", 2, "effective_to", "ends before it starts"),
        (
            STANDING + "A,2021-04-01,rating,A,,2021-06-01\nA,2021-06-01,rating,BB,,",
            3,
            "effective_from",
            "overlaps line 2",
        ),
        (STANDING + "A,2021-04-01,rating,A,,\nA,2021-04-01,rating,BB,,", 3, "rating", "conflicts with A"),
        (INSTRUMENTS + "L,A,escrow,5,2021-04-01,2021-03-31", 2, "valid_to", "ends before it starts"),
        (INSTRUMENTS + "L,A,escrow,-5,2021-04-01,", 2, "amount_gbp", "below 0"),
        (INSTRUMENTS + "L,A,iou,5,2021-04-01,", 2, "kind", "'iou' is not one of"),
        (INCREASES + "A,2021-07-01,2020-12-01,2020-11-30,5", 2, "increase_to", "ends before it starts"),
        (INCREASES + "A,2021-07-01,2020-12-01,2020-12-02,", 2, "hh_increase_kw", "give the size"),
    ],
)
def test_a_bad_row_is_refused_with_its_place_and_cause(harness, text, line, column, cause):
    [refusal] = harness.take(text, as_of="2021-08-01").refused
    assert (refusal.line, refusal.column) == (line, column)
    assert cause in refusal.cause


def test_what_only_looks_wrong_is_taken_in(harness):
    standings = "A,2021-04-01,rating,bbb−,,2021-05-31\nA,2021-06-01,assessment,BBB,0,\nB,2021-04-01,Rating,BAA2,7,"
    one_day = INSTRUMENTS + "L,A,Letter of Credit,5,2021-04-01,2021-04-01"
    assert not harness.take(STANDING + standings, one_day, as_of="2021-08-01").refused
