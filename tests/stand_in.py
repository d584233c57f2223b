"""A stand-in on loopback for the services of NESO, Elexon and the Bank of England.

    python -m tests.stand_in [--port 8600] [--made-up]

It prints the three variables to set. It serves NESO's real files from ../shared where they are present, and
made-up ones otherwise. Its answers have the shape of recorded ones, and every address in them is its own.
"""

import argparse
import csv
import io
import json
import re
import threading
from collections import defaultdict, deque
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, quote, unquote, urlsplit

from pipelines.core.calendar import HALF_HOUR, days, period_start, periods_in_day, today
from schemas.demand import SITE_BANDS
from tests.paths import SHARED

VARIABLES = {"GRIDCHARGE_NESO_URL": "/neso", "GRIDCHARGE_ELEXON_URL": "/elexon", "GRIDCHARGE_BOE_URL": "/bank"}
TARIFFS = "transmission-network-use-of-system-tnuos-tariffs"
PRICES = "current-balancing-services-use-of-system-bsuos-data"
YEARS = range(2024, 2028)  # as NESO names them, by the year in which each ends
ISSUE = "Publication,Year_FY,Published_Date"
MADE_UP_RATES = {date(2001, 1, 2): "6", date(2023, 8, 3): "5.25", date(2024, 8, 1): "5"}
# Days after 1 November, with their demand. The second is too near the first to be a Triad half hour.
PEAKS = {40: 45000, 45: 44500, 70: 44000, 100: 43000}


@dataclass
class Answer:
    body: bytes | str = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut_at: int | None = None  # the connection closes after this many bytes
    silent_seconds: float = 0


def _issues(header, rows, years=YEARS):
    """Each year's Final rows, and a Draft that must never count."""
    lines = [f"Final,{year},31/01/{year - 1},{row}" for year in years for row in rows]
    return "\n".join([f"{ISSUE},{header}", f"Draft,{YEARS[-1] + 1},30/11/2026,{rows[0]}", *lines, ""])


def _zonal(header, rate, zones=14):
    return _issues(f"Zone_No,{header}", [f"{zone},{rate(zone)}" for zone in range(1, zones + 1)])


def _half_hours(first, last):
    return ((day, period) for day in days(first, last) for period in range(1, periods_in_day(day) + 1))


def _demand(year):
    last = min(date(year, 12, 31), today())
    rows = (
        f"{day},{period},{30000 + 100 * (period == 35) + day.day}\n"
        for day, period in _half_hours(date(year, 1, 1), last)
    )
    return "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n" + "".join(rows)


def _prices(run, day, price):
    rows = (f"{day},{period},{price},{run}\n" for period in range(1, 49))
    return "Settlement Date,Settlement Period,BSUoS Tariff_GBP per MWh,Run Type\n" + "".join(rows)


def _made_up_packages():
    substations = [
        f"{kv}kV,{rating} MW,{kind},{rate}"
        for kv in (132, 275, 400)
        for rating in ("<1320", ">=1320")
        for kind, rate in (("No redundancy", "0.2"), ("Redundancy", "0.4"))
    ]
    fixed = "".join(f"Final,{year - 1}-01-31,{year - 1}-04-01,{year}-03-31,10\n" for year in YEARS)
    return {
        TARIFFS: {
            "Half-Hourly (HH) Demand Tariffs": _zonal("HHTariff(Floored)_£/kW", lambda zone: zone / 2),
            "Non Half-Hourly (NHH) Demand Tariffs": _zonal("NHHTariff(Floored)_p/kWh", lambda zone: zone / 20),
            "Embedded Export Tariffs": _zonal("EET(Floored)_£/kW", lambda zone: zone / 2 + 2),
            "Transmission Demand Residual (TDR) Tariffs": _issues(
                "TDR Band,TDR Tariff in £/(Site Day)",
                [*(f"{band},{(n + 1) ** 2 / 10}" for n, band in enumerate(SITE_BANDS)), "Unmetered,1.2"],
            ),
            "Onshore Generator Tariffs": _zonal(
                "SystemPeak_£/kW,SharedYearRound_£/kW,NotSharedYearRound_£/kW,Residual_£/kW", lambda _: "2,10,5,-1", 27
            ),
            "Onshore Local Circuit Tariffs": _issues("Substation_Name,Tariff_£/kW", ["High Moor,1.5"]),
            "Local Substation TNUoS Tariff": _issues(
                "Voltage,Sum of TEC at Connecting Substation,Connection Type,Tariff", substations
            ),
            "Local Offshore Generator Tariffs": _issues(
                "OffshoreGenerator,Substation_£/kW,Circuit_£/kW,ETUoS_£/kW", ["Far Sands,10,30,0.5"]
            ),
        },
        "bsuos-fixed-tariffs": {
            "Balancing Services Use of System Charges (BSUoS) Tariffs": "Publication,Published Date,"
            f"Fixed Tariff Start Date,Fixed Tariff End Date,Fixed Tariff_GBP per MWh\n{fixed}"
        },
        PRICES: {
            **{f"Historic {run} BSUoS Data": _prices(run, "2022-06-01", "7.5") for run in ("SF", "RF")},
            **{f"Historic {run} BSUoS Data 2023-2024": _prices(run, "2023-06-01", "13.41") for run in ("SF", "RF")},
            **{f"Current {run} BSUoS Data": _prices(run, "2026-04-01", "13.74") for run in ("II", "SF")},
            "Current RF BSUoS Data": _prices("RF", "2025-04-01", "10.74"),
        },
        "historic-demand-data": {
            f"Historic Demand Data {year}": partial(_demand, year) for year in range(2001, today().year + 1)
        },
    }


def _use_real_files(packages):
    """Only whole files. No whole file of export tariffs is held, so they are the real HH ones plus a made-up £2.50."""
    data, tariffs = SHARED / "data", packages[TARIFFS]
    for name, file in (
        ("Half-Hourly", "demand_hh"),
        ("Non Half-Hourly", "demand_nhh"),
        ("Transmission", "tdr-tariffs"),
    ):
        resource = next(each for each in tariffs if each.startswith(name))
        tariffs[resource] = (data / f"tnuos-tariffs/tnuos_{file}.csv").read_bytes()
    exports = [f"{ISSUE},Zone_No,EET(Floored)_£/kW\n"]
    for row in csv.DictReader(io.StringIO(tariffs["Half-Hourly (HH) Demand Tariffs"].decode("utf-8-sig"))):
        rate = max(0, Decimal(row["Peak_£/kW"] or 0) + Decimal(row["YearRound_£/kW"] or 0) + Decimal("2.5"))
        exports.append(",".join(row[name] for name in (*ISSUE.split(","), "Zone_No")) + f",{rate}\n")
    tariffs["Embedded Export Tariffs"] = "".join(exports)
    (fixed,) = packages["bsuos-fixed-tariffs"]
    packages["bsuos-fixed-tariffs"][fixed] = (data / "bsuos/bsuos-fixed-tariffs-data-portal.csv").read_bytes()
    for year in (2010, 2011, 2022, 2023, 2024, 2025):
        path = data / f"neso-demand/demanddata_{year}.csv"
        packages["historic-demand-data"][f"Historic Demand Data {year}"] = path.read_bytes


def _real_rates():
    _, *rows = csv.reader(io.StringIO((SHARED / "data/bank-rate/bank_rate_boe_to_2025-12.csv").read_text("utf-8-sig")))
    return {datetime.strptime(day, "%d %b %y").date(): rate for day, rate in rows}


def unit_record(unit, party, group=None):
    return {"nationalGridBmUnit": (unit or "X")[2:], "elexonBmUnit": unit, "leadPartyId": party, "gspGroupId": group}


class StandIn:
    """A context manager. `fail` queues answers for addresses that contain some text, and `requests` lists them all."""

    def __init__(self, *, real=False, port=0):
        self.packages, self.rates = _made_up_packages(), MADE_UP_RATES
        if real and SHARED.is_dir():
            _use_real_files(self.packages)
            self.rates = _real_rates()
        self.units = [
            unit_record(f"2__{g}P{n:03}000", f"PARTY{n}", f"_{g}") for n in range(200) for g in "ABCDEFGHJKLMNP"
        ]
        self.units += [unit_record("T_MOOR-1", "MOORGEN"), unit_record(None, None), unit_record("I_LINK-1", "PARTY1")]
        self.run_type, self.most_days, self.metered_days = "SF", 31, None
        self.requests, self._faults, self._stopping = [], defaultdict(deque), threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", port), partial(_Handler, self))
        self.address = f"http://127.0.0.1:{self._server.server_port}"
        self.environment = {name: self.address + path for name, path in VARIABLES.items()}

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def fail(self, text, *answers):
        self._faults[text].extend(answers)

    def answer(self, target):
        self.requests.append(unquote(target))
        for text, waiting in self._faults.items():
            if waiting and text in unquote(target):
                self._stopping.wait(waiting[0].silent_seconds)
                return waiting.popleft()
        address = urlsplit(target)
        path, query = unquote(address.path), {name: values[0] for name, values in parse_qs(address.query).items()}
        found = self._neso(path, query) or self._elexon(path, query) or self._bank(path, address.query)
        return found or Answer("Not found", 404)

    def _neso(self, path, query):
        if path == "/neso/api/3/action/package_show":
            if (package := query.get("id")) not in self.packages:
                return Answer(json.dumps({"success": False, "error": {"message": "Not found"}}), 404)
            resources = [
                {"id": str(n), "name": name, "format": "CSV", "last_modified": "2026-01-01T00:00:00"}
                | {"url": f"{self.address}/neso/dataset/{package}/{quote(name)}"}
                for n, name in enumerate(self.packages[package])
            ]
            return Answer(json.dumps({"success": True, "result": {"name": package, "resources": resources}}))
        if path.startswith("/neso/dataset/"):
            signed = f"{self.address}/signed/{quote(path.removeprefix('/neso/dataset/'))}?signature=secret"
            return Answer(status=302, headers={"Location": signed})
        if found := re.fullmatch("/signed/([^/]+)/(.+)", path):
            content = self.packages[found[1]][found[2]]
            named = {"Content-Disposition": 'attachment; filename="../../elsewhere.csv"'}
            return Answer(content() if callable(content) else content, headers=named)
        return None

    def _elexon(self, path, query):
        if path == "/elexon/reference/bmunits/all":
            return Answer(json.dumps(self.units))
        if path == "/elexon/demand/peak/indicative" and query.get("data") == "settlement":
            year = int(query["triadSeasonStartYear"])
            winter = enumerate(days(date(year, 11, 1), min(date(year + 1, 3, 1) - date.resolution, today())))
            peaks = [self._record(day, 35, demand=PEAKS.get(n, 38000 + n)) for n, day in winter]
            return Answer(json.dumps({"data": peaks, "metadata": {"datasets": ["S0142"]}}))
        if found := re.fullmatch("/elexon/datasets/(B1610|PN)/stream", path):
            first, last = (date.fromisoformat(query[name][:10]) for name in ("from", "to"))
            if (last - first).days >= self.most_days:
                return Answer(json.dumps({"errors": {"": ["The date range is too long."]}}), 400)
            held = [each for each in _half_hours(first, last) if each[0] in (self.metered_days or each[:1])]
            make = self._metered if found[1] == "B1610" else self._notified
            return Answer(json.dumps([make(*each) | {"dataset": found[1], "bmUnit": query["bmUnit"]} for each in held]))
        return None

    def _record(self, day, period, **values):
        end = f"{period_start(day, period + 1):%Y-%m-%dT%H:%M:%S}"
        place = {"settlementDate": str(day), "settlementPeriod": period, "halfHourEndTime": end}
        return place | {"settlementRunType": self.run_type, **values}

    def _metered(self, day, period):
        return self._record(day, period, quantity=20.125)

    def _notified(self, day, period):
        start = period_start(day, period)
        times = {"timeFrom": f"{start:%Y-%m-%dT%H:%M:%SZ}", "timeTo": f"{start + HALF_HOUR:%Y-%m-%dT%H:%M:%SZ}"}
        return {"settlementDate": str(day), "settlementPeriod": period, **times, "levelFrom": 40, "levelTo": 42}

    def _bank(self, path, query):
        if path != "/bank/boeapps/database/_iadb-fromshowcolumns.asp":
            return None
        if not (found := re.search(r"Datefrom=(\d\d/\w{3}/\d{4})&.*SeriesCodes=IUDBEDR", query)):
            return Answer("<!DOCTYPE html><html><body>Error</body></html>")
        first, rows = datetime.strptime(found[1], "%d/%b/%Y").date(), ["DATE,IUDBEDR\r\n"]
        rate = max((item for item in self.rates.items() if item[0] <= first), default=(None, None))[1]
        for day in days(first, today()):
            rate = self.rates.get(day, rate)
            if rate and day.weekday() < 5:
                rows.append(f"{day:%d %b %Y},{rate}\r\n")
        return Answer("".join(rows))


class _Handler(BaseHTTPRequestHandler):
    def __init__(self, stand_in, *arguments):
        self.stand_in = stand_in
        super().__init__(*arguments)

    def do_GET(self):
        answer = self.stand_in.answer(self.path)
        body = answer.body.encode() if isinstance(answer.body, str) else answer.body
        try:
            self.send_response(answer.status)
            for name, value in {"Content-Length": len(body), **answer.headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body[: answer.cut_at])
        except ConnectionError:
            pass  # the client has stopped waiting

    def log_message(self, *_):
        pass


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--port", type=int, default=0)
    parser.add_argument("--made-up", action="store_true", help="serve no real file")
    options = parser.parse_args()
    with StandIn(real=not options.made_up, port=options.port) as serving:
        print(*(f"export {name}={address}" for name, address in serving.environment.items()), sep="\n", flush=True)
        try:
            threading.Event().wait()
        except KeyboardInterrupt:
            print("Stopped.")
