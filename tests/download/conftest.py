import os
import time
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.download import client
from tests.harness import Harness, today_is
from tests.stand_in import StandIn


class Trial(Harness):
    """A workspace and a stand-in. Waits are recorded in `waits`, and take no time."""

    def __init__(self, folder, service, patch):
        super().__init__(folder, init=True)
        self.service, self.waits, self.folder_of_downloads = service, [], self.workspace.inputs / "published"
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name)
        patch.setenv("no_proxy", "127.0.0.1")
        for name, address in service.environment.items():
            patch.setenv(name, address)
        clock = SimpleNamespace(sleep=self.waits.append, monotonic=lambda: time.monotonic() + sum(self.waits))
        patch.setattr(client, "time", clock)

    def download(self, *arguments, status=0):
        assert all(os.environ[name].startswith("http://127.0.0.1:") for name in self.service.environment)
        result = CliRunner().invoke(main, ["download", *arguments, "--workspace", str(self.workspace.root)])
        assert result.exit_code == status, result.output
        return result.output

    def saved(self):
        return {path.name: path.read_bytes() for path in self.folder_of_downloads.glob("*")}


@pytest.fixture
def trial(request, tmp_path, monkeypatch):
    with today_is("2026-12-20"), StandIn(real=getattr(request, "param", False)) as service:
        yield Trial(tmp_path, service, monkeypatch)
