"""What-if for distribution: changes to a distributor's forecasts, and their effect on each tariff and site."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import duckdb

from pipelines.core.errors import UserError
from pipelines.core.facts import Row, newest
from pipelines.core.money import round_to
from pipelines.report.inputs import read_facts
from pipelines.report.view import View
from pipelines.rules.duos import names
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import Store
from schemas import cdcm
from schemas.duos import RATES
from schemas.duos_values import tariff_key
from schemas.tables import Input

# The tariffs between which DCP 414 decides, for a CT site of under 70 kVA.
_CT_TARIFFS = (names.banded(names.NON_DOMESTIC, 4), names.banded(names.site_specific("LV"), 1))
_ENERGY = ("red_mwh", "amber_mwh", "green_mwh", "reactive_mvarh")
SITE_KEY = ("financial_year", "user_id", "site_id", "component")
SITE_TABLES = ("duos_charges", "site_transmission_charges", "site_transmission_months")
RATE_KEY = ("financial_year", "gsp_group", "boundary", "tariff", "component")

Values = dict[tuple[str, ...], Decimal]


@dataclass(frozen=True)
class Changes:
    revenue_pct: Decimal | None = None
    volume_pct: Decimal | None = None
    ct_mpans: int | None = None  # that become site-specific or, if negative, aggregated
    gsp_group: str | None = None

    def __bool__(self) -> bool:
        return (self.revenue_pct, self.volume_pct, self.ct_mpans) != (None, None, None)


def changed_inputs(workspace: Workspace, changes: Changes, year: str, folder: Path) -> tuple[list[Path], list[str]]:
    """Files that make the changes, and the areas that they are for, as `cdcm.use_calculated` names them."""
    with connect(workspace, [cdcm.CDCM_FIGURES.name]) as db:
        query = "select gsp_group, value from cdcm_figures where figure = 'target_revenue' and financial_year = ?"
        found = db.execute(query, [year]).fetchall()
    targets = {group: gbp for group, gbp in sorted(found) if changes.gsp_group in (None, group)}
    if not targets:
        where = f" for {changes.gsp_group}" if changes.gsp_group else ""
        raise UserError(f"No tariffs are calculated{where} in {year}. Run the CDCM's inputs, or name another --year.")
    store = Store.read(workspace)

    def held(table: Input, group: str) -> list[Row]:
        return [row for row in rows[table] if (row["financial_year"], row["gsp_group"]) == (year, group)]

    rows = {table: newest(read_facts(store, table.name, [year])) for table in (cdcm.TARGETS, cdcm.VOLUMES, cdcm.MOVES)}
    new: dict[Input, list[Row]] = {table: [] for table in rows}
    for group, target in targets.items():
        area = {"financial_year": year, "gsp_group": group}
        if (pct := changes.revenue_pct) is not None:
            own = next(iter(held(cdcm.TARGETS, group)), area)
            new[cdcm.TARGETS].append(own | {"target_revenue_gbp": _scaled(target, pct)})
        if (pct := changes.volume_pct) is not None:
            latest = {(row["boundary"], tariff_key(row["tariff"])): row for row in held(cdcm.VOLUMES, group)}
            new[cdcm.VOLUMES] += [row | {name: _scaled(row[name], pct) for name in _ENERGY} for row in latest.values()]
        if changes.ct_mpans is not None:
            new[cdcm.MOVES].append(area | _ct_move(changes.ct_mpans, held(cdcm.MOVES, group)))
    return [_write(folder, table, own) for table, own in new.items() if own], [f"{year} {group}" for group in targets]


def _scaled(value: Decimal, pct: Decimal) -> Decimal:
    return round_to(value * (100 + pct) / 100, 9)


def _ct_move(mpans: int, held: Sequence[Row]) -> Row:
    """On top of any that the forecasts already move between the same two tariffs."""
    left, joined = _CT_TARIFFS[:: -1 if mpans < 0 else 1]
    wanted = (tariff_key(left), tariff_key(joined))
    same = (row for row in reversed(held) if (tariff_key(row["from_tariff"]), tariff_key(row["to_tariff"])) == wanted)
    row: Row = next(same, {"from_tariff": left, "to_tariff": joined, "mpans": 0})
    return row | {"mpans": row["mpans"] + abs(mpans)}


def _write(folder: Path, table: Input, rows: Iterable[Row]) -> Path:
    path = folder / f"what-if-{table.name}.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, table.names, extrasaction="ignore")
        writer.writeheader()
        writer.writerows({k: f"{v:f}" if isinstance(v, Decimal) else v for k, v in row.items()} for row in rows)
    return path


def bill_calculated(copy: Workspace, areas: Sequence[str]) -> None:
    """Adds to the setting, in a throwaway copy of the workspace."""
    settings = read_settings(copy)
    given = settings.given | {cdcm.BILL_CALCULATED.name: [*settings[cdcm.BILL_CALCULATED], *areas]}
    copy.settings_file.write_text("".join(f"{name} = {_toml(value)}\n" for name, value in given.items()), "utf-8")


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_toml(key)} = {_toml(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def site_charges(db: duckdb.DuckDBPyConnection, user: str | None, years: Sequence[str]) -> Values:
    """Each site's DUoS and its other charges for the months that have ended, whatever has been billed."""
    charges = View(db, None, user=user).all_of("duos_charges")
    duos = f"select {', '.join(SITE_KEY[:-1])}, 'duos', sum(amount_gbp) from {charges} group by all"
    rows = db.sql(f"({duos}) union all ({passed_through(View(db, None, user=user))})").fetchall()
    return {tuple(key): gbp for *key, gbp in rows if key[0] in years}


def passed_through(view: View) -> str:
    """A query for sites' TNUoS and BSUoS: the year's figure or, where a user has none, its known months."""
    key = ", ".join(SITE_KEY)
    return f"""
        select {key}, coalesce(whole.amount_gbp, months.amount_gbp) as amount_gbp
        from (
            select {key}, sum(amount_gbp) as amount_gbp from {view.all_of("site_transmission_months")}
            where amount_gbp is not null group by all
        ) as months
        left join site_transmission_charges as whole using ({key})
    """


def calculated_rates(db: duckdb.DuckDBPyConnection, years: Sequence[str]) -> Values:
    rates = ", ".join(rate.name for rate in RATES)
    rows = db.sql(f"""
        select {", ".join(RATE_KEY)}, rate
        from (unpivot (select {", ".join(RATE_KEY[:-1])}, {rates} from cdcm_schedule) on {rates}
            into name component value rate)
    """).fetchall()
    return {tuple(key): rate for *key, rate in rows if key[0] in years}


def warnings(db: duckdb.DuckDBPyConnection, years: Sequence[str]) -> set[str]:
    """Such as of a surplus that cannot be returned. That a changed target replaces the price control's is no news."""
    rows = db.sql("select financial_year, warning from warnings where table_name = 'cdcm_schedule'").fetchall()
    return {f"{year}: {warning}" for year, warning in rows if year in years}


def differences(key: Sequence[str], before: Values, after: Values, ending: str) -> Iterator[Row]:
    """A figure that one side lacks is not known, and has no difference."""
    for own in sorted({*before, *after}):
        base, what_if = before.get(own), after.get(own)
        if base != what_if:
            moved = None if base is None or what_if is None else what_if - base
            figures = {f"base{ending}": base, f"what_if{ending}": what_if, f"difference{ending}": moved}
            yield dict(zip(key, own, strict=True)) | figures
