"""Users that are invoiced from April 2024, and corrections that then take the whole year from them."""

APRIL, JULY, NEXT_JUNE = "2024-04-01", "2024-07-10", "2025-06-10"
# How many stations of 7.3 MW each user turns out to have held for the year.
STATIONS_HELD = dict.fromkeys(("ALONE", "PASSED", "MISNAMED", "NIL", "UNBUILT", "AFTER", "DISOWNED", "STILL_B"), 0)
STATIONS_HELD |= dict.fromkeys(("PASSED_B", "RIGHTLY", "TWIN", "AFTER_B", "STILL"), 1)
SUPPLIERS = ("UNDONE", "SWAPPED")
# Each station's first lead party and named holder. DISOWNED has no unit.
_STATIONS = {name: (name, "") for name in ("ALONE", "PASSED", "NIL", "UNBUILT", "AFTER", "TWIN")}
_STATIONS |= {"TWIN_2": ("TWIN", ""), "MISNAMED": ("AGENT", "MISNAMED"), "STILL": ("STILL", "STILL")}
_STATIONS |= {"DISOWNED": ("", "DISOWNED")}


def _unit(name, user, first=APRIL, last="", known="", kind="power_station"):
    dates = {"effective_from": first, "effective_to": last, "known_date": known}
    return {"bm_unit_id": name, "user_id": user, "kind": kind, "gsp_group": "_B"} | dates


def _tec(name, user="", mw="7.3", first=APRIL, known=""):
    return {"station_id": name, "effective_from": first, "tec_mw": mw, "user_id": user, "known_date": known}


def first_given():
    since = dict.fromkeys(("ALONE", "TWIN_2", "UNDONE"), "2024-03-01")
    units = [_unit(name, user, since.get(name, APRIL)) for name, (user, _) in _STATIONS.items() if user]
    units += [_unit(f"2__{name}", name, since.get(name, APRIL), kind="supplier") for name in SUPPLIERS]
    station = {"financial_year": "2024/25", "generation_zone": 1, "plant_class": "conventional_carbon", "alf": "0.5"}
    forecast = {
        "financial_year": "2024/25",
        "received_date": "2024-03-05",
        "hh_gross_demand_kw": 1200,
        "hh_embedded_export_kw": 0,
    }
    return [
        units,
        [_tec(name, named) for name, (_, named) in _STATIONS.items()],
        [station | {"station_id": name, "local_gbp_per_kw": 1} for name in _STATIONS],
        [forecast | {"bm_unit_id": f"2__{name}", "nhh_energy_kwh": 120_000} for name in SUPPLIERS],
        [{"user_id": name, "band": "HV1", "effective_from": APRIL, "sites": 1} for name in SUPPLIERS],
        "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n2024-04-01,7,10,1,1",
    ]


def corrections():
    ended = {"first": "2024-03-01", "last": "2024-03-31", "known": JULY}
    units = [
        _unit("ALONE", "ALONE", **ended),
        _unit("TWIN_2", "TWIN", **ended),
        _unit("PASSED", "PASSED_B", known=JULY),
        _unit("STILL", "STILL_B", known=JULY),
        _unit("UNBUILT", "UNBUILT", last="2024-09-30", known=JULY),
        _unit("AFTER", "AFTER_B", known=NEXT_JUNE),
        _unit("2__UNDONE", "UNDONE", kind="supplier", **ended),
        _unit("2__SWAPPED", "SWAPPED_B", kind="supplier", known=JULY),
    ]
    tec = [
        _tec("MISNAMED", "RIGHTLY", known=JULY),
        _tec("NIL", mw=0, known=JULY),
        _tec("UNBUILT", mw=0, known=JULY),
        _tec("UNBUILT", first="2024-10-01", known=JULY),
        _tec("DISOWNED", known=NEXT_JUNE),
    ]
    return [units, tec]
