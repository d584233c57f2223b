"""The report's sections, one to a module, found automatically.

A module has `ORDER`, its place in the report, and `build(view: View) -> Section | None`, which gives None where the
workspace has nothing on the subject. It queries `view.of(table)`, which keeps to the chosen year and user, and puts
the result in the blocks of `pipelines.report.blocks`. It writes no HTML. `billing` is a short example.
"""
