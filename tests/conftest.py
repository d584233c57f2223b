import os

import pytest
from hypothesis import settings

from pipelines.core.runtime import collect_garbage_rarely
from tests.paths import ROOT, SHARED

collect_garbage_rarely()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# Parse the dbt project once for all the tests' workspaces, and let subprocesses import this checkout.
os.environ.setdefault("GRIDCHARGE_DBT_CACHE", str(ROOT / ".pytest_cache" / "dbt"))
os.environ["PYTHONPATH"] = str(ROOT)
os.environ.pop("GRIDCHARGE_WORKSPACE", None)
# No test can reach a real service: this is no address, so `download` connects to nothing until a stand-in replaces it.
for _service in ("NESO", "ELEXON", "BOE"):
    os.environ[f"GRIDCHARGE_{_service}_URL"] = "none"
os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(filter(None, ("127.0.0.1", os.environ.get("no_proxy"))))


@pytest.fixture
def harness(tmp_path):
    from tests.harness import Harness

    return Harness(tmp_path)


@pytest.fixture(scope="session")
def market_2020(tmp_path_factory):
    """One run of the whole reference market. Tests share it, so they only read it."""
    from tests.cases import MARKET_2020
    from tests.harness import Harness

    if not SHARED.is_dir():
        pytest.skip("the reference material in ../shared is absent")
    return Harness(tmp_path_factory.mktemp("market-2020")).run(MARKET_2020 / "inputs", as_of="2023-09-01")


@pytest.fixture
def on_20_december():
    """Today is 20 December 2026, for a test whose documents would otherwise be closed as real time passes."""
    from tests.harness import today_is

    with today_is("2026-12-20"):
        yield
