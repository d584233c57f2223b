import pytest

from tests.harness import Harness
from tests.report.conftest import cli  # noqa: F401
from tests.sites.estate import inputs


@pytest.fixture(scope="package")
def estate(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("estate"))
    return harness.run(*inputs(harness), as_of="2026-05-01", years=["2017/18", "2021/22", "2025/26"])
