"""What people call our columns: the one table of headings for input tables and for invoices.

A key is a column, or `table.column` for one table's. Commas part the names, and semicolons their ranks: of several
headings, the column's own name is read, and then the earliest rank. A figure's names go with any of its units.
"""

from schemas.columns import Column

_ENDS = (
    "effective to, effective to date, effective until, valid to, valid to date, valid until, valid till; "
    "end date, to date, date to, expiry date, expiration date, expiry, expires, expires on; "
    "termination date, last day, until, end, to"
)
_USUAL = {
    "settlement_date": "date, settlement day, sett date, reading date, read date",
    "settlement_period": "period, sp, sett period",
    "run_type": "run, settlement run, settlement run type",
    "run_date": "settlement run date, date of run",
    "known_date": "date known, known from, known on",
    "financial_year": "charging year",
    "month": "billing month, charge month; period, billing period, charge period; period start",
    "effective_to": _ENDS,
    "valid_to": _ENDS,
    "received_date": "date received, received, received on; submitted, date submitted, submission date",
    "due_date": "date due, due, due on, payment due, payment due date",
    "paid_date": "date paid, paid on; payment date, date of payment",
    "invoice_date": "date of invoice, date invoiced, invoiced on",
    "commissioned_date": "date commissioned, commissioning date",
    "user_id": "user, supplier, supplier id, party; user name, supplier name; party id, lead party, cusc user",
    "bm_unit_id": "bm unit, bmu, bmu id",
    "station_id": "station, power station; station name",
    "gsp_group": "gsp group id",
    "ccc_id": "ccc, consumption component class, consumption component class id",
    "corrected_mwh": "corrected volume, corrected consumption",
    "mpan": "mpan core",
    "site_id": "site, site ref; site reference",
    "invoice_id": "invoice, invoice number, invoice no, invoice ref, invoice reference",
    "issuer": "issuing bank, issued by; guarantor",
    "rating": "credit rating",
    "score": "credit score",
    "llfc": "llf class, llfc id, llfc code, line loss factor class, duos tariff id; llf",
    "line_loss_factors.llfc": "llf class, llfc id, llfc code, line loss factor class, associated llfc",
    "line_loss_factors.loss_factor": "line loss factor, llf, loss adjustment factor, laf; factor",
    "line_loss_factors.distributor_id": "distributor, dno, dno id",
    "line_loss_factors.times": "time, time period, time periods, time band, hours",
    "line_loss_factors.days": "day, day type",
    "llfcs": "llfc, open llfcs",
    "tariff": "tariff name, duos tariff",
    "measurement_class": "measurement class id, meas class",
    "mic_kva": "mic, maximum import capacity, max import capacity, import capacity; agreed capacity, asc, "
    "agreed supply capacity, available capacity, authorised supply capacity; capacity kva",
    "mec_kva": "mec, maximum export capacity, max export capacity, export capacity",
    "annual_kwh": "annual consumption; eac",
    "tec_mw": "transmission entry capacity",
    "alf": "annual load factor",
    "sites": "site count, number of sites, no of sites",
    "rate_pct": "base rate, base rate %, bank rate, bank rate %",
    "hh_gross_demand_kw": "hh demand",
    "hh_embedded_export_kw": "embedded export",
    "nhh_energy_kwh": "nhh demand, nhh consumption",
    "hh_gbp_per_kw": "hh demand",
    "nhh_p_per_kwh": "nhh demand, nhh energy",
    "embedded_export_gbp_per_kw": "eet",
    "gbp_per_site_day": "residual, tdr",
    "red_p_per_kwh": "red/black",
    "amber_p_per_kwh": "amber/yellow",
    "fixed_p_per_day": "standing",
    "capacity_p_per_kva_day": "availability",
    "exceeded_capacity_p_per_kva_day": "excess capacity; excess, exceeded",
    "reactive_p_per_kvarh": "reactive power",
    "amount_gbp": "net, net gbp, net amount, net amount gbp; amount",
    "interest_gbp": "interest",
    "component": "charge type, charge name; charge; description, charge description",
    "document_id": "document, invoice number, invoice no",
    "revenue_line": "line",  # the store has a `line` of its own
    "invoice lines.kind": "document type",
    "invoice lines.site_id": "site, site ref; site name; site reference",  # in `sites`, a name may not mean one site
}
# Names that could mean much else, and so count only for a column that its table cannot do without.
_STARTS = (
    "effective from, effective from date, effective date, valid from, valid from date; "
    "start date, from date, date from; first day, start, from; "
    "contract start, contract start date, supply start, supply start date"
)
_VAGUE = {
    "effective_from": _STARTS,
    "valid_from": _STARTS,
    "site_counts.effective_from": f"{_STARTS}; month, date",
    "base_rates.effective_from": f"{_STARTS}; date",
    "base_rates.rate_pct": "rate",
    "financial_year": "year, fy",
    "gsp_group": "gsp",
    "demand_zone": "zone, zone no, zone number",
    "generation_zone": "zone, zone no, zone number",
    "band": "residual band, charging band, tdr band",
    "kind": "type",
    "instrument_id": "instrument; reference, ref",
}


def _ranks(names: dict[str, str], table: str, column: Column) -> list[list[str]]:
    listed = names.get(f"{table}.{column.name}") or names.get(column.name)
    return [rank.split(", ") for rank in listed.split("; ")] if listed else []


def usual_names(table: str, column: Column) -> list[list[str]]:
    return _ranks(_USUAL, table, column)


def vague_names(table: str, column: Column) -> list[list[str]]:
    return [] if column.optional else _ranks(_VAGUE, table, column)
