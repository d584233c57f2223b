"""Every Annex 1 tariff of every published schedule is billed in mid-year, and agrees with plain arithmetic."""

import random
import re
import zipfile
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.duos.made_up import UK, flat, half_hours, mpan, rows_of
from tests.paths import SHARED, needs_shared

MIC = 60


def colour(start, seasons):
    clock = start.astimezone(UK)
    days = "weekends" if clock.weekday() > 4 else "weekdays"
    [season] = [s for s in seasons if s["days"] == days and s["effective_from"] <= clock.date() <= s["effective_to"]]
    [name] = [
        name
        for name in ("red", "amber", "green")
        for begins, ends in re.findall(r"(\S+)-(\S+)", season[f"{name}_times"] or "")
        if begins <= f"{clock:%H:%M}" < ends
    ]
    return name


def bill(tariff, seasons, readings):
    """One site's two days, in pounds by component."""
    unmetered = "Unmetered" in tariff["tariff"]
    seasons = [season for season in seasons if (season["supply"] == "unmetered") == unmetered]
    rate = defaultdict(Decimal, {name: value for name, value in tariff.items() if value is not None})
    pence = defaultdict(Decimal)
    for start, (kwh, kvarh) in readings.items():
        band = colour(start, seasons)
        name = {"red": "black", "amber": "yellow"}.get(band, band) if unmetered else band
        pence[name] += kwh * rate[f"{band}_p_per_kwh"]
        pence["reactive"] += max(0, kvarh - Decimal("0.33") * kwh) * rate["reactive_p_per_kvarh"]
    peak = max(2 * (kwh**2 + kvarh**2).sqrt() for kwh, kvarh in readings.values())
    pence["fixed"] = 2 * rate["fixed_p_per_day"]
    pence["capacity"] = 2 * MIC * rate["capacity_p_per_kva_day"]
    pence["exceeded_capacity"] = 2 * max(0, peak - MIC) * rate["exceeded_capacity_p_per_kva_day"]
    pounds = {name: (amount / 100).quantize(Decimal("0.01"), ROUND_HALF_UP) for name, amount in pence.items()}
    return {name: amount for name, amount in pounds.items() if amount}


@needs_shared
@pytest.mark.slow
def test_a_site_on_each_published_tariff(harness):
    as_of, draw = "2026-06-10", random.Random(414)
    harness.run(*sorted((SHARED / "data" / "duos").glob("*.xlsx")), as_of=as_of)
    bands, sites, rows, expected = harness.table("schedule_time_bands"), [], [], {}
    for number, tariff in enumerate(row for row in harness.table("schedule_tariffs") if "LDNO" not in row["tariff"]):
        area, year = ("financial_year", "gsp_group", "distributor_id"), tariff["effective_from"].year
        first = next(day for day in range(1, 8) if tariff["effective_from"].replace(day=day).weekday() == 4)
        friday_and_saturday = (f"{year}-04-{first:02}", f"{year}-04-{first + 1:02}")
        site = mpan(number, tariff["distributor_id"])
        dates = dict(zip(("effective_from", "effective_to"), friday_and_saturday, strict=True))
        sites.append({"mpan": site, "gsp_group": tariff["gsp_group"], "tariff": tariff["tariff"]} | dates)
        sites[-1] |= {"mic_kva": MIC, "mec_kva": MIC}
        readings = {
            start: (Decimal(draw.randrange(1, 45000)) / 1000, Decimal(draw.randrange(25000)) / 1000)
            for start in half_hours(*friday_and_saturday)
        }
        active = "export_kwh" if "Generation" in tariff["tariff"] else "import_kwh"
        rows += [
            {"mpan": site, "start_utc": start.isoformat(), "import_kwh": 0, active: kwh, "reactive_import_kvarh": kvarh}
            for start, (kwh, kvarh) in readings.items()
        ]
        expected[site] = bill(tariff, [row for row in bands if all(row[n] == tariff[n] for n in area)], readings)
    billed = defaultdict(dict)
    for line in harness.run(sites, rows, as_of=as_of).table("ledger"):
        billed[line["item"]][line["component"]] = line["amount_gbp"]
    assert len(expected) == 14 * 32
    assert billed == {site: lines for site, lines in expected.items() if lines}
    assert harness.gaps(result="duos_charges") == []


@needs_shared
@pytest.mark.slow
def test_llfcs_that_collide_in_published_schedules(harness, tmp_path):
    """H08 is Southern's and ESP's. In SP Manweb's, 912 is unmetered and an EHV site's, and M01 is HV and EHV too."""
    april, november, more = ("2026-04-01", "2026-04-30"), ("2025-11-01", "2025-11-30"), SHARED / "data" / "duos-more"
    independent, ehv, ordinary, unlisted = "2500000000018", "1300060805560", mpan(1, 13), mpan(2, 25)
    battery, sites, readings = mpan(3, 22), [], []
    for number, group, llfc, period, kva, kwh in (
        (independent, "_H", "H08", april, 100, 20),
        (unlisted, "_K", "K61", april, 100, 20),
        (ehv, "_D", "912", november, 500, 100),
        (battery, "_L", "102", november, 10_000, 2_500),
        (ordinary, "_D", "M01", november, 500, 100),
    ):
        dates = dict(zip(("effective_from", "effective_to"), period, strict=True))
        sites.append({"mpan": number, "gsp_group": group, "llfc": llfc, "mic_kva": kva} | dates)
        readings += rows_of(0, flat(kwh, period), mpan=number)

    def gap(number):
        return " ".join(text for text in harness.gaps() if number in text)

    hosts = (more / "2026_H_20_SEPD.xlsx", *(SHARED / f"data/duos/2025_{n}.xlsx" for n in ("D_13_SPM", "L_22_SWEB")))
    harness.run(*hosts, sites, readings, as_of="2026-05-02")
    assert {(row["site_id"], row["tariff"][:16]) for row in harness.table("duos_charges")} == {
        (ordinary, "HV Site Specific"),
        (ehv, "EHV import: Warr"),
        (battery, "EHV import: Feed"),
    }
    assert "distributor 25's own" in gap(independent)
    assert sum(row["amount_gbp"] for row in harness.table("duos_charges", site_id=ehv)) == Decimal("375.80")
    assert {row["component"]: str(row["amount_gbp"]) for row in harness.table("duos_charges", site_id=battery)} == {
        "super_red": "890.00",
        "fixed": "143.41",
        "capacity": "3090.00",
        "exceeded_capacity": "0.00",
    }

    with zipfile.ZipFile(tmp_path / "independents.zip", "w") as archive:
        for name in ("2025_D_26_LMEL", "2026_H_25_ESPE", "2026_K_25_ESPE"):
            archive.write(more / f"{name}.xlsx", f"{name}.xlsx")
    assert len(harness.take(tmp_path / "independents.zip", as_of="2026-05-03").refused) == 1
    charges = harness.run(as_of="2026-05-03").table("duos_charges")
    assert sum(row["amount_gbp"] for row in charges if row["site_id"] == independent) == Decimal("695.74")
    assert {row["site_id"] for row in charges} == {independent, ordinary, ehv, battery}
    assert "give the tariff's name" in gap(unlisted)
