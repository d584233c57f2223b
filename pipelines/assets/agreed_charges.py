"""One-off charges and ET use of system charges, which are invoiced as the user supplies them."""

from pipelines.assets.generation import issued_lines
from pipelines.core.calendar import financial_year
from pipelines.core.facts import Output, as_at
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.generation.agreed_charges import agreed_positions, charge_of
from pipelines.rules.true_up import issued_totals, true_up
from schemas import rows
from schemas.agreed_charges import AGREED_KIND, AGREED_LINES


@step(group="generation", gives=[AGREED_LINES], needs=["agreed_charges"], when=["agreed_charges"])
def bill_agreed_charges(build: Build) -> Outputs:
    """Invoices each agreed amount on its date, and any later correction of it (CUSC 3.9.5, 3.9.6)."""
    lines: list[Output] = []
    for year in build.years:
        charges = [row for row in build.facts(rows.AgreedCharges) if financial_year(row["charge_date"]) == year]
        issued = issued_lines(build, year)
        positions = agreed_positions(charges, build.as_of, issued_totals(issued, AGREED_KIND))
        for line in true_up(year, AGREED_KIND, positions, issued, lambda charge: str(charge.item)):
            dated = line["document_date"]
            due = {charge_of(row)[::2]: row["due_date"] for row in as_at(charges, dated)}.get(
                (line["user_id"], line["item"])
            )
            lines.append({**line, "due_date": due} if due and due >= dated else line)
    return {AGREED_LINES: lines}
