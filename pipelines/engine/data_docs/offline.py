"""Great Expectations' own pages fetch their styles and scripts from the internet. These need neither."""

from great_expectations.render.view import DefaultJinjaPageView
from jinja2 import ChoiceLoader, PackageLoader


class OfflineView(DefaultJinjaPageView):
    """The templates beside this file stand in for those of the same name."""

    def __init__(self) -> None:
        super().__init__()
        assert self.env.loader
        self.env.loader = ChoiceLoader([PackageLoader("pipelines.engine.data_docs"), self.env.loader])
