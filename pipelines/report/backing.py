"""A document's backing workbook. Its formulas repeat each step, so that a spreadsheet can check the arithmetic.

Text is only ever written as a string, so that no name becomes a formula or a link.
"""

import io
from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

import xlsxwriter

from pipelines.report.documents import Document, Vat, line_name
from pipelines.report.duos_bill import Piece
from pipelines.report.steps import OPERATIONS, Step, source_files
from pipelines.report.wording import some_of

_POUNDS = "#,##0.00"
_FUNCTIONS = {"sum": "SUM", "product": "PRODUCT", "mean": "AVERAGE", "min": "MIN", "max": "MAX"}
_OPERATORS = {"difference": "-", "quotient": "/"}
_MOST_ARGUMENTS, _DEEPEST_OUTLINE = 255, 7  # Excel's limits
_FIRST_LINE = 10  # the row of the Document sheet, counted from 0
_DUOS_COLUMNS = {
    "Site": 22,
    "Component": 18,
    "MPAN": 15,
    "Tariff": 38,
    "Days": 13,
    "Quantity": 14,
    "Unit": 10,
    "Rate": 10,
    "Rate unit": 11,
}


def backing_workbook(document: Document) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.combine(document.head["document_date"], time())})
        _Writer(book, document).write()
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any, document: Document) -> None:
        self.book, self.document = book, document
        self.rows: dict[bytes, int] = {}  # where each step was first written, counted from 0
        self.next_row = 1
        self._formats: dict[str, Any] = {}

    def format(self, **properties: object) -> Any:
        if repr(properties) not in self._formats:
            self._formats[repr(properties)] = self.book.add_format(properties)
        return self._formats[repr(properties)]

    def put(self, sheet: Any, row: int, cells: Sequence[object], **properties: object) -> None:
        for column, value in enumerate(cells):
            if isinstance(value, date):
                sheet.write_datetime(row, column, value, self.format(num_format="yyyy-mm-dd", align="left"))
            elif isinstance(value, Decimal):
                sheet.write_number(row, column, value, self.format(num_format=_POUNDS, **properties))
            elif value:
                sheet.write_string(row, column, str(value), self.format(**properties))

    def sheet(self, name: str, columns: dict[str, int], heading_row: int = 0) -> Any:
        sheet = self.book.add_worksheet(name)
        for column, width in enumerate(columns.values()):
            sheet.set_column(column, column, width)
        self.put(sheet, heading_row, list(columns), bold=True, bottom=1)
        if not heading_row:
            sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def write(self) -> None:
        front = self.sheet("Document", self.front_columns() | {"Workings": 12}, _FIRST_LINE - 1)
        columns = {"Step": 62, "Value": 20, "Unit": 11, "Recalculated": 20, "Paragraph": 24, "How": 60, "Files": 50}
        workings = self.sheet("Workings", columns)
        workings.outline_settings(symbols_below=False)
        roots = []
        for line, tree in zip(self.document.lines, self.document.trees, strict=True):
            self.put(workings, self.next_row + 1, [line_name(line)], bold=True)
            self.next_row += 2
            roots.append(self.write_step(workings, tree, 0) + 1)
        self.write_facts(front)
        (self.write_sites if self.document.is_duos else self.write_lines)(front, roots)
        if vat := self.document.vat:
            self.write_vat(front, vat)
        sources = self.sheet("Source files", {"File": 50, "SHA-256": 68})
        for row, file in enumerate(source_files(self.document.trees), 1):
            self.put(sources, row, [file.name, file.sha256])

    def front_columns(self) -> dict[str, int]:
        if not self.document.is_duos:
            figures = ("Actual (£)", "Notional (£)", "Amount (£)", "Interest (£)", "Total (£)")
            return {"Component": 22, "Month": 12, "Item": 12, **dict.fromkeys(figures, 17)}
        restated = ["Restated (£)", "Billed before (£)"] if self.document.has_actuals else []
        return _DUOS_COLUMNS | dict.fromkeys([*restated, "Amount (£)"], 17)

    def write_facts(self, sheet: Any) -> None:
        document, head = self.document, self.document.head
        self.put(sheet, 0, [document.heading], bold=True, font_size=14)
        facts = {
            "Document": head["document_id"],
            "User": head["user_id"],
            "Financial year": head["financial_year"],
            "Dated": head["document_date"],
            "Due": head["due_date"],
            "Settlement runs as at": None if document.is_duos else head["data_date"],
        }
        for row, fact in enumerate(((name, value) for name, value in facts.items() if value), 2):
            self.put(sheet, row, fact)

    def write_lines(self, sheet: Any, roots: Sequence[int]) -> None:
        document = self.document
        for row, (line, root) in enumerate(zip(document.lines, roots, strict=True), _FIRST_LINE):
            actual, amount, interest = line["actual_gbp"], line["amount_gbp"], line["interest_gbp"]
            notional = None if actual is None else actual - amount
            self.put(sheet, row, [line["component"], line["month"], line["item"], actual, notional, amount, interest])
            sheet.write_formula(row, 7, f"=F{row + 1}+G{row + 1}", self.format(num_format=_POUNDS), amount + interest)
            sheet.write_url(row, 8, f"internal:Workings!A{root}", string=f"row {root}")
        last = _FIRST_LINE + len(document.lines)
        self.put(sheet, last, ["Total"], bold=True)
        for column, names in ((5, ["amount_gbp"]), (6, ["interest_gbp"]), (7, ["amount_gbp", "interest_gbp"])):
            letter, style = "ABCDEFGH"[column], self.format(num_format=_POUNDS, bold=True, top=1)
            sheet.write_formula(
                last, column, f"=SUM({letter}{_FIRST_LINE + 1}:{letter}{last})", style, document.sum(*names)
            )

    def write_vat(self, sheet: Any, vat: Vat) -> None:
        """Beside the document's facts, so that the table of lines still ends with its total before VAT."""
        totals, before = _FIRST_LINE + len(self.document.lines) + 1, self.document.sum("amount_gbp", "interest_gbp")
        figures = (
            ("Total before VAT (£)", f"=H{totals}", before),
            (f"{vat.label}, not on interest (£)", f"=ROUND(F{totals}*{vat.pct}/100,2)", vat.amount_gbp),
            ("Total with VAT (£)", "=H3+H4", before + vat.amount_gbp),
        )
        for row, (label, formula, value) in enumerate(figures, 2):
            sheet.write_string(row, 5, label)
            sheet.write_formula(row, 7, formula, self.format(num_format=_POUNDS), value)

    def write_sites(self, sheet: Any, roots: Sequence[int]) -> None:
        """A row for each quantity and rate. A line's amounts are on its first."""
        document, row, last_column = self.document, _FIRST_LINE, len(self.front_columns()) - 1
        root_of = {(line["item"], line["component"]): root for line, root in zip(document.lines, roots, strict=True)}

        def put_total(label: str, first: int, amount: Decimal) -> None:
            # SUBTOTAL passes over other subtotals, so the whole counts no site twice.
            letter, style = chr(ord("A") + last_column), self.format(num_format=_POUNDS, bold=True, top=1)
            self.put(sheet, row, [label], bold=True)
            sheet.write_formula(row, last_column, f"=SUBTOTAL(9,{letter}{first + 1}:{letter}{row})", style, amount)

        for site in document.sites:
            first = row
            for charge in site.charges:
                actual, amount, component = (charge.line[name] for name in ("actual_gbp", "amount_gbp", "component"))
                figures = [actual, actual - amount, amount] if document.has_actuals else [amount]
                self.put(sheet, row, [*[None] * len(_DUOS_COLUMNS), *figures])
                root = root_of[site.site_id, component]
                sheet.write_url(row, last_column + 1, f"internal:Workings!A{root}", string=f"row {root}")
                pieces: Sequence[Piece | None] = charge.pieces
                for piece in pieces or [None]:
                    self.put(sheet, row, [site.site_id, component])
                    if piece:
                        self.write_piece(sheet, row, piece)
                    row += 1
            put_total("Site total", first, site.sum("amount_gbp"))
            row += 1
        put_total("Total", _FIRST_LINE, document.sum("amount_gbp"))

    def write_piece(self, sheet: Any, row: int, piece: Piece) -> None:
        self.put(sheet, row, ["", "", piece.mpan, piece.tariff, piece.days, "", piece.unit, "", piece.rate_unit])
        for column, value in ((5, piece.quantity), (7, piece.rate)):
            sheet.write_number(row, column, value, self.format(num_format="#,##0.000"))

    def write_step(self, sheet: Any, step: Step, level: int) -> int:
        """Gives the row of the step's value."""
        row, self.next_row = self.next_row, self.next_row + 1
        first = self.rows.setdefault(step.identity, row) if step.parts else row
        sheet.set_row(row, None, None, {"level": min(level, _DEEPEST_OUTLINE)})
        self.put(sheet, row, [step.label], indent=min(level, 15))
        how = step.formula if first == row else f"as in row {first + 1}"
        files = some_of([file.name for file in step.files], 20)
        self.put(sheet, row, ["", step.value if step.exact is None else "", step.unit, "", step.paragraph, how, files])
        style = self.format(num_format=_POUNDS if step.unit == "GBP" else "#,##0.00#######")
        if step.exact is not None:
            sheet.write_number(row, 1, float(step.exact), style)
        if first == row:
            cells = [f"B{self.write_step(sheet, part, level + 1) + 1}" for part in step.parts]
            if formula := _formula(step, cells):
                sheet.write_formula(row, 3, formula[0], style, float(formula[1]))
        return row


def _formula(step: Step, cells: Sequence[str]) -> tuple[str, Fraction] | None:
    """The step's operation over its parts' cells, and its result, for programs that do not calculate."""
    values = [part.exact for part in step.parts if part.exact is not None]
    if not step.operation or not 0 < len(values) == len(cells) <= _MOST_ARGUMENTS:
        return None
    if step.operation == "quotient" and not all(values[1:]):
        return None
    function = _FUNCTIONS.get(step.operation)
    text = f"{function}({','.join(cells)})" if function else _OPERATORS[step.operation].join(cells)
    return f"={text}", OPERATIONS[step.operation](values)
