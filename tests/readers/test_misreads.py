"""Typed tables that could be taken for something else: each is read rightly, refused or warned of."""

import io
import zipfile
from datetime import date

import pytest

from pipelines.report.check.received import read_received
from schemas.settings import DEFAULTS
from tests.readers.files import workbook, zipped

COUNTS = "Supplier,Band,From,Sites{}\nElm,LV2,2025-04-01,8{}\n"
TWO_USERS = COUNTS.format("", "") + "Fir,LV2,2025-04-01,9\n"
SITE = "MPAN,GSP group,From,MIC,{}\n1200000000011,_C,2025-04-01,60,{}\n"
PAYMENT = "User,Invoice,Due,Amount,{}\nElm,7,2025-07-15,40,{}\n"
SECURITY = "Instrument,User,Kind,Valid from,Amount,{}\nG1,Elm,escrow,2025-04-01,900,{}\n"
TARIFF = "gsp_group,distributor_id,effective_from,tariff,red_p_per_kwh,amber_p_per_kwh,green_p_per_kwh,{}\n"
TARIFF += "_C,12,2025-04-01,Mine,3,2,1,{}\n"
MONTHS = "{}\nSupplier,Band,{}\nElm,LV2,4,5,6\n"
ZONES = "From,Zone,HH (£/kW),NHH (p/kWh)\n2025-04-01,3,{},1\n2025-10-01,3,{},1\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (COUNTS.format(",Area", ",East") + "Elm,LV2,2025-04-01,8,West\n", "count once"),
        ("User,Area,Band,Apr-25\nElm,East,LV2,8\nElm,West,LV2,8\n", "count once"),
        (COUNTS.format(",Until", ",2025-08-31"), "holds until the next"),
        (COUNTS.format("", "").replace("04-01", "04-30") + "Elm,LV2,2025-05-31,9\n", "last day"),
        (SITE.format("Vacated", "31/08/2025"), "no effective_to"),
        (SITE.format("To,ETD", ",31/08/2025"), "no effective_to"),
        (SITE.format("Revised MIC", "80"), "a change to mic_kva"),
        (PAYMENT.format("Banked", "14 July 2025"), "no paid_date"),
        (PAYMENT.format("State", "PAID"), "counts as unpaid"),
        (PAYMENT.format("Sort", "Credit note"), "negative"),
        (SECURITY.format("Status", "Withdrawn"), "valid_to"),
        ("Cover in euros\n" + SECURITY.format("Issuer", "A Bank"), "another currency"),
        (TARIFF.format("Penalty (p/kVA/day)", "4"), "looks like"),
        (ZONES.format(5, "-"), "a dash"),
        (TWO_USERS + "Total,,,19\n", "'Total' gives 19"),
        (TWO_USERS + "Fir Total,,,10\n", "'Fir Total' gives 10"),
        (TWO_USERS + "All users,LV2,2025-04-01,30\n", "read as a name"),
        (MONTHS.format("Sites", "2026-04-25,2026-05-25,2026-06-25"), "Apr-25"),
        ("Date,Rate\n2025-02-06,4.5\n", "read as Bank Rate"),
        ("Date,Bank Rate\n2/6/2025,4.5\n5/8/2025,4.25\n8/7/2025,4\n", "only with the month first"),
    ],
    ids=lambda value: value[-16:],
)
def test_what_could_change_a_charge_is_a_warning(read, content, words):
    [caution] = read.cautions(content)
    assert words in caution.text


@pytest.mark.parametrize(
    "content",
    [
        COUNTS.format(",checked_by,Checked on,Comment", ",AB,2025-05-02,paid a visit"),
        COUNTS.format(",Area", ",East") + "Elm,LV3,2025-04-01,8,West\n",
        COUNTS.format(",To", ",2025-08-31") + "Elm,LV2,2025-09-01,0,\n",
        SITE.format("Installed,Status", "2011-03-09,Live"),
        PAYMENT.format("Date paid,Status", "2025-07-14,Paid"),
        TWO_USERS + "Elm Total,,,8\nFir Total,,,9\nGrand Total,,,17\n",
        TWO_USERS + "Total last year,,,12\n",
        ZONES.format("-", 5),
        "Bank Rate\nDate,Rate\n06/02/2025,4.5\n08/05/2025,4.25\n07/08/2025,4\n",
        MONTHS.format("Site counts for residual charges 2025/26", "Apr,May,Jun"),
        "Sites 2025/26\nUser,Year,Band,Apr,May\nElm,2025/26,LV2,-,5\n",
    ],
    ids=lambda value: value[-16:],
)
def test_their_harmless_neighbours_are_not(read, content):
    assert read.rows(content)
    assert read.cautions(content) == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (MONTHS.format("Usage 2025/26", "Apr,May,Jun"), "something else"),
        (MONTHS.format("Site-days 2025/26", "Apr,May,Jun"), "something else"),
        (MONTHS.format("Sites 2025/26", "Feb,Mar,Apr"), "give each its year"),
        ("Sites 2025/26\nUser,FY,Band,Apr\nElm,2024/25,LV2,4\n", "not the year"),
        ("User,Band,Apr-25,May-25\nElm,LV2,4, - \n", "write 0"),
        ("User: Elm\nSites 2025/26\nBand,Apr,May\nLV2,4,5\n", "add a column headed 'User'"),
        ("TEC increase (MW)\nStation,2023/24,2024/25\nFell,40,5\n", "match no table"),
        ("Date,Currency,Rate\n2025-02-06,EUR,1.2\n", "match no table"),
        (COUNTS.format("", "").replace("Elm", "ditto"), "no row above"),
    ],
    ids=lambda value: value[:16],
)
def test_what_nothing_settles_is_refused(read, content, words):
    assert words in read.refusal(content).cause


@pytest.mark.parametrize(
    ("content", "months"),
    [
        (MONTHS.format("Sites 2025/26", "Mar,Apr,Mar"), ["2025-03", "2025-04", "2026-03"]),
        (MONTHS.format(",,2024/25,2025/26,", "Mar,Apr,Jan"), ["2025-03", "2025-04", "2026-01"]),
        (MONTHS.format(",,2025,,2026", "Nov,Dec,Jan"), ["2025-11", "2025-12", "2026-01"]),
        (MONTHS.format("Sites", "30/04/2025,31/05/2025,30/06/2025"), ["2025-04", "2025-05", "2025-06"]),
        ("TEC (MW)\nStation,2023/24,2024/25\nFell,40,50\n", ["2023-04", "2024-04"]),
        ("NHH tariff (p/kWh)\nZone,2023/24,2024/25,Change\n3,1,2,1\n", ["2023-04", "2024-04"]),
    ],
    ids=lambda value: str(value)[:16],
)
def test_the_days_that_headings_stand_for(read, content, months):
    assert list(map(str, read.values(content, "effective_from"))) == [f"{month}-01" for month in months]


def test_everyones_row_is_a_total_of_its_own_band(read):
    content = TWO_USERS + "Elm,LV3,2025-04-01,2\nAll suppliers,LV2,2025-04-01,17\nAll suppliers,LV3,2025-04-01,2\n"
    assert read.values(content, "user_id") == ["Elm", "Fir", "Elm"]


def test_a_ditto_repeats_the_cell_above(read):
    assert read.values(TWO_USERS + '"""",LV3,Ditto,1\n〃,LV4,2025-04-01,1\n', "user_id") == ["Elm", *["Fir"] * 3]


def test_a_column_of_debits_and_credits_gives_the_sign(read, tmp_path):
    content = PAYMENT.format("Dr/Cr", "CR") + "Elm,8,2025-07-15,-5,Cr\nElm,9,2025-07-15,£50,DR\nTotal,,,5,DR\n"
    assert read.values(content, "amount_gbp") == [-40, -5, 50]
    assert read.cautions(content) == []
    path = tmp_path / "invoice.csv"
    path.write_text("Month,Description,Amount,Debit/Credit\nJun-25,Red,7,Credit\nJun-25,Green,9,Debit\n,Total,16,\n")
    lines, notes = read_received(path, DEFAULTS, "Elm")
    assert [line["amount_gbp"] for line in lines] == [-7, 9]
    assert "the total on line 4 is 16.00, but the lines above it add up to 2.00" in notes


def test_a_site_list_in_a_suppliers_words(read):
    content = "MPAN,GSP,Contract start,Contract end,LLF,Capacity (kVA)\n1200000000011,C,1/4/25,31/3/26,{},60\n"
    assert read.rows(content.format(71), "effective_to", "llfc", "mic_kva") == [(date(2026, 3, 31), "71", 60)]
    assert read.values(content.format(1.045), "llfc") == [None]


def test_dates_that_a_spreadsheet_half_swapped(read):
    def payments(paid):
        return workbook(S=[["User", "Invoice", "Due", "Amount", "Date paid"], ["Elm", 7, "15/07/2025", 40, paid]])

    assert "swapped" in read.cautions(payments(date(2025, 11, 7)))[0].text
    assert read.cautions(payments(date(2025, 7, 14))) == []


def test_formulas_saved_with_zero_for_a_value(read):
    def saved(value, *rows):
        book = zipfile.ZipFile(io.BytesIO(workbook(S=[["User", "Band", "From", "Sites"], *rows])))
        stated = f"</f><v>{value}</v>".encode()
        texts = {
            name: book.read(name).replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>") for name in book.namelist()
        }
        return zipped({name: text.replace(b"</f><v/>", stated) for name, text in texts.items()})

    row = ["Elm", "LV2", "2025-04-01"]
    assert "recalculate" in read.refusal(saved(0, [*row, "=3+4"])).cause
    assert read.values(saved(7, [*row, "=3+4"]), "sites") == [7]
    assert read.values(saved(0, [*row, 7], ["Total", None, None, "=D2"]), "sites") == [7]
