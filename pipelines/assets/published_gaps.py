"""Adds to a gap the `download` that fills it, going by the input tables that the gap asks for."""

from pipelines.core.sql import literal

_TARIFFS = "(demand|residual|generation|substation|local_circuit|offshore)_tariffs"
# What a gap says, and what to add. `{year}` is the gap's own.
_ADVICE = {
    rf"\b{_TARIFFS}\b": "`gridcharge download tariffs` gets NESO's Final tariffs.",
    r"\bbase_rates\b": "`gridcharge download bank-rate` gets Bank Rate.",
    r"\bbsuos_(tariffs|prices)\b": "`gridcharge download bsuos --year {year}` gets NESO's prices.",
    r"\bdaily_peaks\b": "`gridcharge download peaks --year {year}` gets only an indicative Triad.",
    r"^No ALF.*earlier years of unit_volumes": "`gridcharge download volumes --year YEAR` gets an earlier year's.",
    r"^(Missing days|A negative tariff).*\bunit_volumes\b": "`gridcharge download volumes --year {year}` gets them.",
    r"^No registration": "`gridcharge download units` gets Elexon's register.",
}


def with_downloads(gaps: str) -> str:
    """A query for these gaps. One that was carried over from an earlier run has its advice already."""
    advice = ", ".join(
        f"if(regexp_matches(missing, {literal(asks)}), replace({literal(text)}, '{{year}}', financial_year), null)"
        for asks, text in _ADVICE.items()
    )
    advised = f"if(contains(missing, '`gridcharge download '), missing, concat_ws(' ', missing, {advice}))"
    return f"select * replace ({advised} as missing) from ({gaps})"
