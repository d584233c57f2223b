"""Tables as people lay them out: their headings, units, totals and notes."""

import csv
import io
import random
from datetime import date
from decimal import Decimal

import pytest

from pipelines.readers.examples import example_row
from pipelines.readers.headings import plain_tables
from tests.readers.files import FORECASTS, Sheet

COUNTS = "user_id,band,effective_from,sites\n"
TWO_COUNTS = COUNTS + "Birch,LV1,2025-04-01,30\nBirch,LV2,2025-04-01,12\n"
FORECAST = FORECASTS + "2025/26,2__A,2025-03-03,700,-20,9000\n"
SITE = "mpan,gsp_group,effective_from,{}\n1200000000011,_C,2025-04-01,{}\n"
TARIFF = "gsp_group,distributor_id,effective_from,tariff,red_p_per_kwh,amber_p_per_kwh,green_p_per_kwh,{}\n"
TARIFF += "_C,12,2025-04-01,Mine,3,2,1,{}\n"


def as_csv(rows):
    saved = io.StringIO()
    csv.writer(saved).writerows(rows)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("table", "heading", "cell", "column", "value"),
    [
        (SITE, "End date", "30/09/2025", "effective_to", date(2025, 9, 30)),
        (SITE, "Maximum import capacity", "90", "mic_kva", 90),
        (SITE, "MEC (MVA)", "0.2 MVA", "mec_kva", 200),
        (SITE, "Supplier name", "Birch", "user_id", "Birch"),
        (TARIFF, "Standing charge (£/MPAN/day)", "£0.31", "fixed_p_per_day", 31),
        (TARIFF, "Excess capacity pence per kVA per day", "4.5p", "exceeded_capacity_p_per_kva_day", Decimal("4.5")),
        (TARIFF, "Reactive power (£/kVArh)", "0.002", "reactive_p_per_kvarh", Decimal("0.2")),
    ],
    ids=lambda value: str(value)[:12],
)
def test_usual_names_of_optional_columns(read, table, heading, cell, column, value):
    assert read.values(table.format(heading, cell), column) == [value]
    assert read.notes(table.format(heading, cell)) == ""


@pytest.mark.parametrize(
    ("table", "heading", "column"),
    [
        (SITE, "efective_to", "effective_to"),
        (SITE, "Contract end date", "effective_to"),
        (SITE, "MIC (kW)", "mic_kva"),
        (SITE, "Current supplier", "user_id"),
        (SITE, "Site name", "site_id"),
        (TARIFF, "Fixed", "fixed_p_per_day"),
        (TARIFF, "Capacity (£/kVA/month)", "capacity_p_per_kva_day"),
    ],
    ids=lambda value: value[:16],
)
def test_a_column_that_looks_like_ours_is_a_warning_unless_empty_or_set_aside(read, table, heading, column):
    [caution] = read.cautions(table.format(heading, "x"))
    assert f"looks like {column}." in caution.text
    assert (
        read.cautions(table.format(heading, ""))
        == read.cautions(table.format(heading, "x"), headings={heading: ""})
        == []
    )


def test_other_columns_are_only_noted(read):
    assert read.cautions(SITE.format("Site address,Region,Comments,Updated by,Date,Name", "a,b,c,d,e,f")) == []
    assert read.cautions(SITE.format("user_id,Supplier", "a,b")) == []


def test_a_vague_name_does_not_make_one_table_of_another(read):
    assert read.values("MPAN,GSP,Start date,LLFC\n1200000000011,C,1 May 2025,71\n", "llfc") == ["71"]
    content = "Number,Holder,Form,Sum,Start date,Issuer\nG1,Birch,escrow,5,2025-04-01,A Bank\n"
    assert "match no table" in read.refusal(content).cause


def test_euros_are_not_pounds(read):
    assert "amount_gbp" in read.refusal("User,Invoice,Due date,Amount (€)\nBirch,1,2025-05-15,9\n").cause


@pytest.mark.parametrize(
    "words", ["All values are in MW", "Units: MW / MWh", "Figures in megawatts", "All in thousands"]
)
def test_words_that_contradict_the_headings_are_refused_above_or_below(read, words):
    assert read.refusal(f"{words}\n{FORECAST}").line == 1
    assert read.refusal(f"{FORECAST}\n{words}\n").line == 4
    assert read.refusal(f"{FORECAST}Note: {words},,,,,\n").line == 3


def test_a_mere_mention_of_another_unit_is_a_warning(read):
    for title in ("Forecast 2025/26 (MW)", "Converted from figures in MW"):
        assert [caution.line for caution in read.cautions(f"{title}\n{FORECAST}")] == [1]
    for title in ("The 50 MW site", "All figures in kW and kWh", "Budget of £5m", "Issued in 2025"):
        assert read.cautions(f"{title}\n{FORECAST}") == []


def test_a_title_gives_the_unit_that_headings_lack(read):
    table = "Year,BM Unit,Received,HH gross demand,HH embedded export (kW),NHH energy\n2025/26,A,2025-03-03,0.7,2,9\n"
    columns = ("hh_gross_demand_kw", "hh_embedded_export_kw", "nhh_energy_kwh")
    assert read.rows("MW and GWh unless stated\n" + table, *columns) == [(700, 2, 9_000_000)]
    assert "lacks" in read.refusal("In MW or GW, and GWh\n" + table).cause
    assert "lacks" in read.refusal(table).cause


def test_a_column_of_units_must_agree(read):
    table = "station_id,effective_from,tec_mw,Unit\nFell,2025-04-01,9,MW\nMoor,2025-04-01,900,{}\n"
    assert read.values(table.format("MW"), "tec_mw") == [9, 900]
    assert read.refusal(table.format("kW")).line == 3


def test_pounds_in_a_column_of_pence(read):
    assert "in pounds" in read.refusal(TARIFF.format("fixed_p_per_day", "£0.31")).cause


def test_a_number_split_at_its_comma(read):
    assert read.refusal(f"{COUNTS[:-1]},notes\nA,LV1,2025-04-01,7,new\nB,LV1,2025-04-01,41,250\n").line == 3
    assert read.refusal(SITE.format("mic_kva,mec_kva", "2,000")).column == "mic_kva"
    assert len(read.cautions(f"{COUNTS[:-1]},region\nB,LV1,2025-04-01,41,250\n")) == 1
    assert len(read.cautions(f"{FORECASTS[:-1]},notes\n2025/26,A,2025-03-03,7,500,0,9000\n")) == 1
    assert read.cautions(SITE.format("mic_kva,mec_kva,llfc", "200,100,071")) == []
    assert read.cautions(f"{COUNTS[:-1]},Cost code\nB,LV1,2025-04-01,41,250\n") == []


def test_dates_that_may_be_months(read):
    def counts(*days):
        return COUNTS + "".join(f"Birch,LV1,{day},5\n" for day in days)

    quarters = counts("04/01/2025", "07/01/2025", "10/01/2025")
    assert "files.date_order" in read.refusal(quarters).cause
    assert read.values(quarters, "effective_from", date_order="month_first")[1] == date(2025, 7, 1)
    assert read.values(quarters, "effective_from", date_order="day_first")[1] == date(2025, 1, 7)
    assert [caution.line for caution in read.cautions(counts("01/01/2025", "04/01/2025"))] == [3]
    assert len(read.cautions(counts("4/5/25", "5/5/25", "6/5/25"))) == 1
    for clear in (("01/04/2025", "01/07/2025", "01/10/2025"), ("04/01/2025", "07/01/2025", "20/01/2025"), ("1/1/26",)):
        assert read.cautions(counts(*clear)) == []
    january = "".join(f"0{day}/01/2025,1,SF,40000\n" for day in range(1, 9))
    assert read.cautions("settlement_date,settlement_period,run_type,peak_demand_mw\n" + january) == []


@pytest.mark.parametrize(
    "row", [",,,42", "Birch,,,42", "Total for Birch,,,42", "Birch,All bands total,2025-04-01,42", "Sum,,2025-04-01,42"]
)
def test_totals_are_left_out_with_a_note(read, row):
    assert read.values(f"{TWO_COUNTS}{row}\n", "sites") == [30, 12]
    assert read.notes(f"{TWO_COUNTS}{row}\n") == "line 4 is a total, and was left out"


@pytest.mark.parametrize("row", [",,,41", "Total Gas,LV1,,7", "Birch,LV3,,42", "Cedar,,,", "\nCedar,LV1,,"])
def test_a_faulty_record_is_left_for_validation_to_refuse(read, row):
    assert len(read.rows(f"{TWO_COUNTS}{row}\n")) == 3


def test_a_whole_row_that_may_be_a_total_is_a_warning(read):
    assert [caution.line for caution in read.cautions(f"{TWO_COUNTS}Birch Total,LV1,2025-04-01,42\n")] == [4]
    assert read.cautions(f"{TWO_COUNTS}Total Gas,LV1,2025-04-01,40\n") == []


def test_words_between_records_are_not_notes(read):
    assert read.refusal(f"{TWO_COUNTS}\nCancelled\nCedar,LV1,2025-04-01,4\n").line == 5


def test_a_mistyped_last_row_is_not_a_note(read):
    assert read.refusal("effective_from,rate_pct\n2025-02-06,4.5\n\n8 Mai 2025,\n").line == 4


def test_a_unit_under_a_heading_is_never_dropped(read):
    content = "mpan,gsp_group,effective_from,MIC\n,,dd/mm/yyyy,{}\n1200000000011,_C,2025-04-01,2\n"
    assert read.values(content.format("MVA"), "mic_kva") == [2000]
    assert read.refusal(content.format("MW")).line == 2


def test_figures_across_the_top_need_a_title_unless_they_count_sites(read):
    tariffs = "Band,2025/26,2026/27\nLV1,310,325\n"
    assert "match no table" in read.refusal(tariffs).cause
    assert read.rows("Residual (p/site/day)\n" + tariffs, "financial_year", "gbp_per_site_day") == [
        ("2025/26", Decimal("3.1")),
        ("2026/27", Decimal("3.25")),
    ]
    assert "match no table" in read.refusal("Charges (£)\nUser,Band,Apr-25,May-25\nBirch,LV1,5,6\n").cause


def test_slips_across_the_top(read):
    [caution] = read.cautions("User,Month,LV1,LV 9,Total\nBirch,Apr-25,5,6,11\n")
    assert "'LV 9' were left out" in caution.text
    months = "User,Band,Apr-25,May-25,Jun-25\nBirch,LV1,5,,\nCedar,LV1,,4,\n"
    assert read.values(months, "sites") == [5, 4]
    assert [caution.line for caution in read.cautions(months)] == [2]
    assert "files.date_order" in read.refusal("User,Band,4/1/25,5/1/25,6/1/25\nBirch,LV1,5,6,7\n").cause
    assert read.refusal("User,Band,Apr-25,May-25\nBirch,LV1,5,x\n").column == "May-25"


@pytest.mark.parametrize("seed", range(40))
def test_site_counts_are_the_same_however_they_are_laid_out(read, seed):
    draw = random.Random(seed)
    users, bands = ["Birch", "Total Gas", "Cedar Power Ltd"], draw.sample(["Domestic", "LV1", "LV2", "HV1"], 2)
    months = [date(2025, month, 1) for month in sorted(draw.sample(range(4, 13), 3))]
    truth = {(user, band, month): draw.randrange(1, 5000) for user in users for band in bands for month in months}
    spelt = draw.choice([str, "{:%d/%m/%Y}".format, "{:%b-%y}".format])
    header, groups = draw.choice(
        [
            (
                ["Supplier", "Band", "Start date", "Site count"],
                [[[u, b, spelt(m), truth[u, b, m]] for b in bands for m in months] for u in users],
            ),
            (
                ["User", "Band", *map(spelt, months)],
                [[[u, b, *(truth[u, b, m] for m in months)] for b in bands] for u in users],
            ),
            (
                ["User", "Month", *bands],
                [[[u, spelt(m), *(truth[u, b, m] for b in bands)] for m in months] for u in users],
            ),
        ]
    )
    first = sum(isinstance(cell, str) for cell in groups[0][0])

    def total(label, rows):
        return [label, *[None] * (first - 1), *map(sum, zip(*(row[first:] for row in rows), strict=True))]

    rows, subtotal = (
        [*draw.choice([[], [["Return for 2025/26"], []]]), header],
        draw.choice([None, "", "{}", "{} Total"]),
    )
    for group in groups:
        rows += group if subtotal is None else [*group, total(subtotal.format(group[0][0]) or None, group)]
    rows += draw.choice([[], [total(draw.choice([None, "Grand Total"]), [row for group in groups for row in group])]])
    rows += draw.choice([[], [[], ["Notes"], ["1. Counts are provisional"]], [["Checked by A Person on 3 May 2025"]]])
    content = draw.choice([as_csv, lambda r: Sheet(r).xlsx(), lambda r: Sheet(r).xls(), lambda r: Sheet(r).ods()])(rows)
    found = read.rows(content, "user_id", "band", "effective_from", "sites")
    assert sorted(found) == sorted((*key, count) for key, count in truth.items())
    assert read.cautions(content) == []


@pytest.mark.parametrize("seed", range(15))
def test_forecasts_are_the_same_however_their_header_is_split(read, seed):
    draw = random.Random(seed)
    power, energy = draw.choice([("kW", 1), ("MW", 1000)]), draw.choice([("kWh", 1), ("GWh", 10**6)])
    columns = [("", "Financial year", ""), ("", "BM Unit", ""), ("", "Date received", "")]
    columns += [("HH", "Gross demand", power[0]), ("", "Embedded export", power[0]), ("NHH", "Energy", energy[0])]
    groups, names, units = zip(*columns, strict=True)
    whole = [f"{group or 'HH' * (at == 4)} {name}".strip() for at, (group, name, _) in enumerate(columns)]
    header = draw.choice(
        [
            [groups, names, units],
            [whole, units],
            [units, whole],
            [groups, map(" ".join, zip(names, units, strict=True))],
        ]
    )
    figures = [Decimal(4500) / power[1], Decimal(-250) / power[1], Decimal(7_000_000) / energy[1]]
    content = as_csv([*draw.choice([[], [["Our forecast"]]]), *header, ["2025/26", "A", "3 March 2025", *figures]])
    assert read.rows(content) == [("2025/26", "A", date(2025, 3, 3), 4500, -250, 7_000_000, None, None)]
    assert read.cautions(content) == []


@pytest.mark.parametrize("table", plain_tables(), ids=lambda table: table.name)
def test_the_declared_example_is_taken_in_silence_only_if_it_is_real(read, table):
    content = as_csv([[column.name for column in table.visible], [column.example for column in table.visible]])
    if list(example_row(table).values()) == [column.example for column in table.visible]:
        assert f"wrote for {table.name}:" in read.refusal(content).cause
    elif table.name in ("bsuos_tariffs", "duos_band_limits", "residual_tariffs"):  # as NESO and distributors published
        assert read.cautions(content) == []
    else:
        assert "delete the row unless it is real" in read.cautions(content)[0].text


def test_an_example_is_found_among_real_rows_after_a_spreadsheet_saved_it(read):
    content = f'{COUNTS}Birch,LV1,01/04/2024,5\nEXAMPLE,Domestic,01/04/2024,"250,000"\n'
    assert read.refusal(content).line == 3
    assert read.values(content.replace("EXAMPLE", "Cedar"), "sites") == [5, 250_000]


def test_a_published_figure_is_not_an_example(read):
    assert read.notes("effective_from,rate_pct\n2024-04-01,5.25\n") == ""
    assert read.notes("effective_from,rate_pct,known_date\n2024-04-01,5.25,\n2024-08-01,5,\n") == ""
    header = "financial_year,band,gbp_per_site_day,p_per_kwh,effective_from,manifest_error,known_date\n"
    assert read.notes(header + "2024/25,Domestic,0.104586,,,,\n") == ""


@pytest.mark.parametrize(
    "notes", ["Prepared by,A Person\nDate,5 May", "\n1. Provisional\n2,These are subject to change", "Confidential"]
)
def test_notes_under_the_table(read, notes):
    assert read.values(f"{FORECAST}{notes}\n", "hh_gross_demand_kw") == [700]
    assert "words under the table" in read.notes(f"{FORECAST}{notes}\n")


def test_months_without_years_take_them_from_the_title(read):
    table = "User,Band,Apr,December,Jan\nBirch,LV1,5,6,7\n"
    days = [date(2025, 4, 1), date(2025, 12, 1), date(2026, 1, 1)]
    assert read.values("Sites in 2025/26\n" + table, "effective_from") == days
    assert "match no table" in read.refusal("Sites on 2025-06-01\n" + table).cause


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Date,SP,Run,BM Unit,metered_mwh,FPN (kWh)\n2025-04-01,1,SF,A,1,2\n", "belongs to unit_fpn"),
        ("User,Invoice,Due,Amount,Currency\nBirch,1,2025-05-15,9,GBP\nBirch,2,2025-05-15,9,EUR\n", "'EUR'"),
        (SITE.format("", "2025-09-30"), "column 4 holds dates"),
        (SITE.format("Date lost", "2025-09-30"), "looks like effective_to"),
    ],
    ids=["figure", "currency", "no heading", "hint"],
)
def test_other_columns_that_could_change_a_charge_are_warnings(read, content, words):
    [caution] = read.cautions(content)
    assert words in caution.text


def test_a_figure_too_large_to_charge_on_is_refused(read):
    assert "cannot be right" in read.refusal("station_id,effective_from,tec_mw\nFell,2025-04-01,400000000\n").cause
    assert read.refusal(f"{COUNTS}A,Domestic,2025-04-01,9000000\nA,HV1,2025-04-01,9000000\n").line == 3


def test_a_title_is_heeded_where_nothing_names_a_days_figures(read):
    periods = ",".join(map(str, range(1, 49)))
    table = f"Date,Run,BM Unit,{periods}\n2025-04-01,SF,A,{periods}\n"
    assert read.values("All figures in MWh\n" + table, "metered_mwh") == list(range(1, 49))
    assert read.refusal("All figures in kWh\n" + table).line == 1
