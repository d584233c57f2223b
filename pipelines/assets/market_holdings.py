"""Reads each user's part of the market's totals from the dbt models, for the Limiting Regulation."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

from pipelines.core.facts import Row
from pipelines.core.wording import some_of
from pipelines.engine.build import Build
from pipelines.rules.limiting_regulation import TOTALS, Holdings

MODELS = (
    "int_actual_charges",
    "int_capacities",
    "int_occasions",
    "int_registrations",
    "int_statement_dates",
    "int_station_actuals",
    "int_station_days",
    "int_unregistered_days",
    "station_terms",
)
_LEGS = 3
_STREAM_TOTALS = {
    "demand": ("gross_triad_demand_kw", "hh_triad_demand_kw", "nhh_energy_kwh"),
    "generation": ("generator_charges_gbp", "chargeable_capacity_kw"),
}


def _ratio(value: Decimal | None, divisor: Fraction | int = 1) -> Fraction | None:
    return None if value is None else Fraction(value) / divisor


class Market:
    """One year's users on the occasions of one purpose: `ex_post`, or `latest` for an estimate."""

    def __init__(self, build: Build, year: str, purpose: str) -> None:
        self._build, self._year, self._purpose = build, year, purpose
        self.users = build.rows(
            "select user_id, stream, first_date from int_statement_dates where financial_year = ?", [year]
        )
        self._occasions = self._by_date("select occasion_id from int_occasions")
        self._units = self._by_date(
            "select occasion_id, hh_kw_sum, nhh_kw_sum, if(is_whole_year or kind <> 'supplier', nhh_kwh, null) as kwh "
            "from int_capacities"
        )
        self._wider = self._by_date(
            "select occasion_id, annual_gbp from int_actual_charges where component = 'generation_wider'"
        )
        self._stations = self._by_date(
            "select occasion_id, component, kw_sum, in_limit_gbp_per_kw, days_held, days_in_all "
            "from int_station_actuals"
        )
        self._output = self._by_date(
            "select occasion_id, station_id, sum(output_mwh) as mwh, count(output_mwh) as held, count(*) as days "
            "from int_station_days group by all"
        )
        self.dates = sorted(self._occasions)
        self.unregistered = self._names(
            "select distinct bm_unit_id from int_unregistered_days where financial_year = $year"
        )
        self._registered = self._names(
            "select distinct kind from int_registrations where financial_year = $year and is_current"
        )
        self._unowned = self._names("""
            select station_id from station_terms
            anti join (from int_registrations where is_current) using (financial_year, station_id)
            where financial_year = $year and known_to = date '9999-12-31' and generation_zone is not null
                and tec_kw > 0
        """)

    def _names(self, query: str) -> set[str]:
        return {name for (name,) in self._build.db.execute(query, {"year": self._year}).fetchall()}

    def _by_date(self, query: str) -> defaultdict[date, list[Row]]:
        grouped = defaultdict(list)
        joined = (
            f"select figures.*, known_date, user_id, stream from ({query}) as figures "
            "join int_occasions using (occasion_id) where financial_year = ? and purpose = ?"
        )
        for row in self._build.rows(joined, [self._year, self._purpose]):
            grouped[row["known_date"]].append(row)
        return grouped

    def doubt(self, day: date, outturn: Row) -> str:
        """Why the workspace cannot stand for the whole market on a day, if there is a reason."""
        late = {user["user_id"] for user in self.users if user["stream"] == "demand" and user["first_date"] > day}
        needs_suppliers = any(outturn[name] is None for name in _STREAM_TOTALS["demand"])
        if self.unregistered:
            return f"{some_of(sorted(self.unregistered))} has volumes and no row in bm_units"
        if self._unowned:
            return f"{some_of(sorted(self._unowned))} has no units in bm_units"
        if self._purpose == "ex_post" and late:
            return f"the year's volumes of {some_of(sorted(late))} are incomplete"
        if self._purpose == "ex_post" and needs_suppliers and "supplier" not in self._registered:
            return "bm_units has no supplier"
        return ""

    def holdings(self, day: date) -> Holdings:
        """A user with no occasion on the day has not got its data yet. With an occasion and no units it has nothing."""
        ready = {(row["user_id"], row["stream"]) for row in self._occasions[day]}
        with_units = {(row["user_id"], row["stream"]) for row in self._units[day] + self._stations[day]}
        parts: dict[str, dict[str, Fraction | None]] = {name: {} for name in TOTALS}
        for user in self.users:
            key = (user["user_id"], user["stream"])
            # Units that vanish may only have lost their registration, so that is not taken for nothing.
            is_known = key in with_units or (key in ready and not (self.unregistered or self._unowned))
            for name in _STREAM_TOTALS[user["stream"]]:
                parts[name][user["user_id"]] = Fraction(0) if is_known else None

        def add(name: str, holder: str, *values: Fraction | None) -> None:
            known = [value for value in (parts[name][holder], *values) if value is not None]
            parts[name][holder] = sum(known, Fraction(0)) if len(known) > len(values) else None

        for row in self._units[day]:
            hh = _ratio(row["hh_kw_sum"], _LEGS)
            add("hh_triad_demand_kw", row["user_id"], hh)
            add("gross_triad_demand_kw", row["user_id"], hh, _ratio(row["nhh_kw_sum"], _LEGS))
            add("nhh_energy_kwh", row["user_id"], _ratio(row["kwh"]))
        for row in self._wider[day]:
            add("generator_charges_gbp", row["user_id"], _ratio(row["annual_gbp"]))
        for row in self._stations[day]:
            kw = _ratio(row["kw_sum"], Fraction(_LEGS * row["days_in_all"], row["days_held"]))
            if row["component"] == "generation_wider":
                add("chargeable_capacity_kw", row["user_id"], kw)
            elif row["in_limit_gbp_per_kw"]:
                add("generator_charges_gbp", row["user_id"], kw and kw * Fraction(row["in_limit_gbp_per_kw"]))
        for row in self._output[day]:
            if row["stream"] == "demand":
                # An estimate carries the mean day so far on to the end of the year.
                enough = row["held"] == row["days"] or (self._purpose == "latest" and row["held"])
                parts["output_mwh"][row["station_id"]] = (
                    _ratio(row["mwh"], Fraction(row["held"], row["days"])) if enough else None
                )
        return parts
