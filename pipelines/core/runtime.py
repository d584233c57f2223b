"""Settings for a process that is about to run the pipeline."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Dagster and dbt make millions of objects that last, and Python's usual thresholds keep looking them over."""
    gc.set_threshold(200_000, 30, 100)
    atexit.register(gc.freeze)  # collecting them as the process ends would take a tenth of a small run
