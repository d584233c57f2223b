"""The deadlines for forecasts, and the least periods of notice, in CUSC section 3."""

from pipelines.parameters.dated import ALWAYS, Parameter

# The text has "the end of the second week of December".
DECEMBER_DATA_DAY = Parameter("december_data_day", "CUSC 3.10.1, 3.10.5", {ALWAYS: 14})
TERMINATION_NOTICE_DAYS = Parameter("termination_notice_days", "CUSC 3.8.3(a)", {ALWAYS: 28})
REVISION_NOTICE_MONTHS = Parameter("revision_notice_months", "CUSC 3.14.3, 3.20.1", {ALWAYS: 2})
