"""Kills real `gridcharge run` processes at random moments, and checks that nothing is lost or doubled.

    python -m tests.operations.kills --kills 50

Most kills come at any time in the run. As most of a run writes nothing that lasts, each workspace's first comes just
after the run starts to change the store, and its last just after it starts to change the ledger or the results.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pipelines.workspace.verify import problems
from tests.harness import Harness
from tests.operations.simulation import END, clean_run, ledger_of


def start(harness, inputs, **options):
    arguments = ["run", inputs, "--as-of", str(END), "--workspace", harness.workspace.root]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(
        [sys.executable, "-m", "pipelines", *arguments], start_new_session=True, **streams, **options
    )


def finish(process):
    _, errors = process.communicate(timeout=900)
    assert process.returncode == 0, errors


def kill_once(harness, inputs, draw, usual_seconds, folder):
    """Kills once `folder` appears or, with none, at any time. Gives whether the run was still going."""
    watched = harness.workspace.root / folder
    at_any_time = watched.exists()
    deadline = time.monotonic() + (draw.uniform(0, usual_seconds) if at_any_time else 900)
    process = start(harness, inputs)
    while process.poll() is None and time.monotonic() < deadline:
        if not at_any_time and watched.exists():
            time.sleep(draw.uniform(0, 0.02))
            break
        time.sleep(0.002)
    if process.poll() is not None:
        finish(process)
        return False
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    return True


def survive(folder, kills, seed, kills_a_workspace=13):
    draw = random.Random(seed)
    clean, _ = clean_run(folder / "clean", seed)
    inputs, expected = clean.folder / "inputs", ledger_of(clean)
    done, usual_seconds = 0, 20
    while done < kills:
        harness = Harness(tempfile.mkdtemp(dir=folder))
        moments = ["store", *[""] * (kills_a_workspace - 2), draw.choice(["ledger", "results"])]
        for moment in moments[: kills - done - 1] + moments[-1:] if kills - done < len(moments) else moments:
            if not kill_once(harness, inputs, draw, usual_seconds, moment):
                break
            done += 1
            assert problems(harness.workspace) == []
            assert all(line in expected for line in ledger_of(harness))
        finish(start(harness, inputs))
        assert ledger_of(harness) == expected
        assert problems(harness.workspace) == []
        print(f"{done} kills: the ledger is the clean run's", flush=True)
    return done


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        survive(Path(folder), options.kills, options.seed)


if __name__ == "__main__":
    main()
