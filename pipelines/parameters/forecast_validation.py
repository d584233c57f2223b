"""Parameters of the company's forecast, and of the test of a user's forecast against it."""

from pipelines.parameters.dated import ALWAYS, Parameter

COMPARED_PERIOD = Parameter("compared_period", "CUSC 14.17.21", {ALWAYS: 35})
TOLERANCE_PCT = Parameter("tolerance_pct", "CUSC 3.12.2", {ALWAYS: 20})
REPLY_BUSINESS_DAYS = Parameter("reply_business_days", "CUSC 3.12.3", {ALWAYS: 5})
