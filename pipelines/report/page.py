"""Assembles the report from its sections."""

import pkgutil
from dataclasses import replace
from importlib import import_module

from pipelines.core.errors import UserError
from pipelines.report import charts, sections, users
from pipelines.report.blocks import Section
from pipelines.report.html import render
from pipelines.report.site.charges import SiteYear
from pipelines.report.site.sections import sections_of
from pipelines.report.view import View
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect
from pipelines.workspace.results import read_published
from pipelines.workspace.store import Store


def build_sections(view: View) -> list[Section]:
    modules = [import_module(f"{sections.__name__}.{found.name}") for found in pkgutil.iter_modules(sections.__path__)]
    built = (module.build(view) for module in sorted(modules, key=lambda module: module.ORDER))
    return [section for section in built if section]


def render_view(view: View) -> str:
    """A report that is about only one site ends with that site's own page."""
    built = build_sections(view)
    sites = view.rows(f"select distinct site_id from {view.all_of('site_tariffs')} limit 2")
    if len(sites) == 1:
        built += sections_of(SiteYear.find(view, sites[0]["site_id"]))
    return render("report.html", view=view, subject=view.user or "All users", sections=built, charts=charts)


def render_site(view: View, written: str) -> str:
    site = SiteYear.find(view, written)
    subject = site.site_id + (f" with {view.user}" if view.user else "")
    view = replace(view, year=site.year)
    return render("report.html", view=view, subject=subject, sections=sections_of(site), charts=charts)


def render_report(workspace: Workspace, year: str | None, user: str | None, site: str | None = None) -> str:
    published = read_published(workspace)
    if year and year not in published:
        raise UserError(f"There are no results for {year}. The workspace has {', '.join(published) or 'none'}.")
    as_of = max((found.as_of for name, found in published.items() if year in (None, name)), default=None)
    with connect(workspace) as db:
        view = View(db, as_of, year, user, Store.read(workspace))
        if user:
            users.require_user(user, users.in_results(db))
        return render_site(view, site) if site else render_view(view)
