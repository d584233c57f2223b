import os

import pytest
from hypothesis import settings

from tests.paths import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# Parse the dbt project once for all the tests' workspaces, and let subprocesses import this checkout.
os.environ.setdefault("GRIDCHARGE_DBT_CACHE", str(ROOT / ".pytest_cache" / "dbt"))
os.environ["PYTHONPATH"] = str(ROOT)
os.environ.pop("GRIDCHARGE_WORKSPACE", None)


@pytest.fixture
def harness(tmp_path):
    from tests.harness import Harness

    return Harness(tmp_path)
