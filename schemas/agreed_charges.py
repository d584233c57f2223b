"""Charges whose amounts a bilateral agreement sets, and no method calculates (CUSC 3.9.5, 3.9.6)."""

from schemas.columns import USER_ID, choice, day, money, text
from schemas.ledger import proposed_lines
from schemas.tables import Input, ends_after_start

AGREED_KIND = "agreed_charge"

AGREED_CHARGES = Input(
    name="agreed_charges",
    doc="One-off charges (3.9.5) and ET use of system charges (3.9.6), with a row for each instalment.",
    key=("user_id", "charge_type", "agreement_ref", "charge_date"),
    columns=(
        USER_ID,
        choice("charge_type", "The kind of charge.", ("one_off", "et_use_of_system")),
        text("agreement_ref", "Your name for the agreement or the works.", "BEGA-0142"),
        day("charge_date", "The day on which it is invoiced.", "2024-06-03"),
        money("charge_gbp", "The amount before VAT. Negative for a refund.", "48500.00").within(10**10),
        day("due_date", "The day payment is due. Empty is 30 days after the invoice.").or_empty(),
    ),
    rules=(ends_after_start("charge_date", "due_date"),),
    takes_effect="charge_date",
    year_from="charge_date",
    reach=(0, 0),
)

AGREED_LINES = proposed_lines("agreed_lines", "Agreed charges and corrections not yet closed.", (AGREED_KIND,))
