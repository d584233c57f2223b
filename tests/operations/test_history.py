"""A run keeps its connections to Dagster's event log open, and other processes must not be able to tell."""

import pytest
from dagster import AssetKey, AssetMaterialization, DagsterInstance
from sqlalchemy import Pool, event, text

from pipelines.orchestration.internals import lasting_connections


@pytest.fixture(scope="module")
def instances(tmp_path_factory):
    """Ours, and the same one as another process would open it."""
    home = str(tmp_path_factory.mktemp("dagster"))
    with DagsterInstance.local_temp(home) as ours, DagsterInstance.local_temp(home) as theirs:
        yield ours, theirs


def record(instance, name):
    instance.report_runless_asset_event(AssetMaterialization(name))


def has(instance, name):
    return instance.get_latest_materialization_event(AssetKey(name)) is not None


def test_events_need_no_new_connection_and_others_see_each_at_once(instances):
    ours, theirs = instances
    made = []

    def count(*_):
        made.append(1)

    with lasting_connections(ours):
        record(ours, "first")
        event.listen(Pool, "connect", count)
        try:
            record(ours, "second")
            assert has(ours, "second")
            assert not made
            assert has(theirs, "second")
            assert made
        finally:
            event.remove(Pool, "connect", count)
    assert "_connect" not in vars(ours.event_log_storage)


def test_a_half_read_query_hides_nothing_that_others_write(instances):
    ours, theirs = instances
    with lasting_connections(ours):
        for name in "abc":
            record(ours, name)
        with ours.event_log_storage.index_connection() as db:
            unfinished = db.execute(text("select id from event_logs"))
            assert unfinished.fetchone()
        record(theirs, "from_elsewhere")
        assert has(ours, "from_elsewhere")
        record(ours, "after")
    assert has(theirs, "after")


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_interrupted_write_is_undone_and_the_next_is_recorded(instances, error):
    ours, theirs = instances
    with lasting_connections(ours):
        record(ours, "kept")
        with pytest.raises(error), ours.event_log_storage.index_connection() as db:
            db.execute(text("delete from asset_keys"))
            raise error
        record(ours, error.__name__)
        assert has(theirs, "kept") and has(theirs, error.__name__)
