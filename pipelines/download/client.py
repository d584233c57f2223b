"""Requests to one service: paced, timed out, and tried a few times."""

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from email.utils import parsedate_to_datetime
from typing import Any

import requests

from pipelines.core.errors import UserError
from pipelines.readers.limits import MB, WHOLE_BYTES

TIMEOUT_SECONDS = (10, 60)  # to connect, and of silence after that
LONGEST_SECONDS = 900  # for one answer
LONGEST_WAIT_SECONDS = 120  # that a service can ask for
_PAUSES = (1, 2, 4)  # before each further try
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_BLOCK_BYTES = 2**16


class Failure(UserError):
    """No whole and sound answer was had."""

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


class _Passing(Failure):
    """Another try may succeed, after `wait` seconds."""

    wait = 0.0


@dataclass(frozen=True)
class Service:
    name: str
    variable: str
    usual_address: str
    seconds_apart: float

    @property
    def address(self) -> str:
        return (os.environ.get(self.variable, "").strip() or self.usual_address).rstrip("/")


NESO = Service("NESO", "GRIDCHARGE_NESO_URL", "https://api.neso.energy", 1)
ELEXON = Service("Elexon", "GRIDCHARGE_ELEXON_URL", "https://data.elexon.co.uk/bmrs/api/v1", 0.2)
BANK = Service("the Bank of England", "GRIDCHARGE_BOE_URL", "https://www.bankofengland.co.uk", 1)


class Client:
    """Proxies and certificates are those that the environment or the operating system gives `requests`."""

    def __init__(self, service: Service, progress: Callable[[str], None]) -> None:
        self.service, self._progress, self._free_at = service, progress, 0.0
        self._session = requests.Session()
        self._session.headers["User-Agent"] = "gridcharge"
        self._session.max_redirects = 5
        if service.address.startswith("https:"):  # so that no answer can lead to an address that is not secure
            del self._session.adapters["http://"]

    def close(self) -> None:
        self._session.close()

    def get(self, address: str, what: str) -> bytes:
        """`address` is a path at the service, or a whole address that the service gave."""
        if address.startswith(f"{self.service.usual_address}/"):  # a copy of the service may repeat its addresses
            address = address.removeprefix(self.service.usual_address)
        url = self.service.address + address if address.startswith("/") else address
        pauses = iter(_PAUSES)
        while True:
            time.sleep(max(0, self._free_at - time.monotonic()))
            try:
                return self._once(url, what)
            except Failure as failure:
                cause = f"{self.service.name} did not give {what}: {failure}"
                if not isinstance(failure, _Passing):
                    raise Failure(cause, failure.status) from None
                if failure.wait > LONGEST_WAIT_SECONDS:
                    raise Failure(f"{cause}, and asks for a wait of {failure.wait / 60:,.0f} minutes") from None
                if (pause := next(pauses, None)) is None:
                    raise Failure(f"{cause}, on the last of {len(_PAUSES) + 1} tries") from None
                self._progress(f"Waiting {max(pause, failure.wait):.0f} s, as {cause}")
                time.sleep(max(pause, failure.wait))

    def json(self, address: str, what: str) -> Any:
        try:
            return json.loads(self.get(address, what), parse_float=Decimal)
        except (ValueError, RecursionError):
            raise Failure(f"{self.service.name} did not give {what}: its answer is cut off, or is not JSON") from None

    def _once(self, url: str, what: str) -> bytes:
        self._progress(f"Getting {what}")
        try:
            with self._session.get(url, stream=True, timeout=TIMEOUT_SECONDS) as answer:
                _require_success(answer)
                body = self._body(answer, what)
        except (requests.RequestException, ValueError) as error:
            raise self._in_words(error) from None
        finally:
            self._free_at = time.monotonic() + self.service.seconds_apart
        if not body.strip():
            raise _Passing("its answer is empty")
        if body.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
            raise Failure("it answered with a web page, which may be an error or a proxy's sign-in page")
        return body

    def _body(self, answer: requests.Response, what: str) -> bytes:
        body, deadline = bytearray(), time.monotonic() + LONGEST_SECONDS
        for block in answer.iter_content(_BLOCK_BYTES):
            body += block
            if len(body) > WHOLE_BYTES:
                raise Failure(f"its answer is over the limit of {WHOLE_BYTES // MB} MB")
            if time.monotonic() > deadline:
                raise Failure(f"its answer took more than {LONGEST_SECONDS // 60} minutes")
            if len(body) > MB:
                self._progress(f"Getting {what} ({len(body) // MB} MB)")
        return bytes(body)

    def _in_words(self, error: Exception) -> Failure:
        """The library's own words are not passed on, as they can hold a signed address or a proxy's password."""
        kinds = requests.exceptions
        if isinstance(error, kinds.SSLError):
            return Failure("its certificate was not accepted. If your network has its own, set REQUESTS_CA_BUNDLE")
        if isinstance(error, kinds.ProxyError):
            return _Passing("the proxy could not be reached, or refused. Check HTTPS_PROXY")
        if isinstance(error, kinds.ChunkedEncodingError | kinds.ContentDecodingError):
            return _Passing("its answer was cut off")
        if isinstance(error, kinds.Timeout) or "timed out" in str(error):
            return _Passing("it did not answer in time")
        if isinstance(error, kinds.ConnectionError):
            return _Passing("it could not be reached. If your network has a proxy, set HTTPS_PROXY")
        return Failure(f"its address, or one that it led to, cannot be used. Check {self.service.variable}")


def _require_success(answer: requests.Response) -> None:
    if answer.status_code == 200:
        return
    cause = f"it answered with status {answer.status_code}"
    if answer.status_code not in _WORTH_RETRYING:
        raise Failure(cause, answer.status_code)
    failure = _Passing(cause)
    asked = answer.headers.get("Retry-After", "").strip()
    with suppress(ValueError, TypeError, OverflowError):
        is_seconds = asked.isdigit()
        failure.wait = (
            float(asked) if is_seconds else (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds()
        )
    raise failure
