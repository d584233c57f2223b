"""One dated notice to a user."""

from dataclasses import dataclass
from datetime import date

from pipelines.core.calendar import financial_year
from pipelines.core.facts import Output
from pipelines.rules.credit.figures import Figure


@dataclass(frozen=True)
class Notice:
    day: date
    kind: str
    paragraph: str
    message: str
    amount: Figure | None = None
    due: date | None = None
    subject: str | None = None

    def as_row(self, user_id: str) -> Output:
        return {
            "financial_year": financial_year(self.day),
            "notice_date": self.day,
            "user_id": user_id,
            "kind": self.kind,
            "subject": self.subject,
            "amount_gbp": self.amount and self.amount.value,
            "due_date": self.due,
            "paragraph": self.paragraph,
            "message": self.message,
            "workings": self.amount,
        }
