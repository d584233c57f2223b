"""One site's page of the report: its whole network cost for a year, and the half hours that cost most."""
