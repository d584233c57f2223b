"""Causes in which the amount received is right, but for another of our documents."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.check.books import DUOS, DUOS_BILL, DUOS_RESTATEMENT, Books, Key
from pipelines.report.check.mistakes import Guess
from pipelines.report.wording import long_date, some_of
from schemas.ledger import TNUOS_STATEMENTS

_MOST_IDS = 3


def on_other_documents(books: Books, key: Key) -> Iterator[Guess]:
    """Nil is left out, as it would match any document that did not change the line."""
    guesses = (*_around_corrections(books, key), *_on_other_kinds(books, key))
    return (guess for guess in guesses if guess[0])


def _ids(lines: Sequence[Row]) -> str:
    return some_of(list(dict.fromkeys(line["document_id"] for line in lines)), _MOST_IDS)


def _around_corrections(books: Books, key: Key) -> Iterator[Guess]:
    bills, corrections = (books.find(key._replace(kind=kind, document="")) for kind in (DUOS_BILL, DUOS_RESTATEMENT))
    billed = total(line["amount_gbp"] for line in bills)
    corrections.sort(key=lambda line: line["document_date"])
    for number, line in enumerate(corrections):
        if key.kind == DUOS:
            before = f"before the correction of {long_date(line['document_date'])} ({line['document_id']})"
            if number:
                yield billed, f"It is what stood {before}"
            else:
                yield billed, f"It is what was first billed, {before}. To check that bill, give the kind {DUOS_BILL}"
        billed += line["amount_gbp"]
        if key.kind != DUOS:
            yield billed, f"It is the whole charge, as corrected by {line['document_id']}"


def _on_other_kinds(books: Books, key: Key) -> Iterator[Guess]:
    for kind in sorted(books.kinds(key.party, key.by_site).get(key.component, set()) - {DUOS}):
        lines = books.find(key._replace(kind=kind, document=""))
        if kind != key.kind:
            label = f"stage {kind.removesuffix('_statement')}" if kind in TNUOS_STATEMENTS else f"kind {kind}"
            cause = f"It is our amount on {_ids(lines)}. To check that, give the {label}"
            yield total(line["amount_gbp"] for line in lines), cause
        by_document = defaultdict(list)
        for line in lines:
            by_document[line["document_id"]].append(line["amount_gbp"])
        for document, amounts in by_document.items():
            yield total(amounts), f"It is our amount on {document}. To check that, give it as the document_id"
