"""The templates, which escape everything that they are given."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipelines.core.errors import UserError
from pipelines.report import wording


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pipelines.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "pounds": wording.pounds,
        "number": wording.number,
        "long_date": wording.long_date,
        "in_words": wording.title,
        "some_of": wording.some_of,
        "kind": lambda block: type(block).__name__,
    }
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


def save(path: Path, content: str | bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise UserError(f"{path} cannot be written: {error.strerror}.") from error
