import pytest

from pipelines.core.wording import some_of


@pytest.mark.parametrize(("items", "text"), [("", ""), ("ba", "b, a"), ("bac", "b, a and 1 more")])
def test_only_items_beyond_the_limit_are_counted(items, text):
    assert some_of(iter(items), 2) == text
