"""gridcharge: an open, auditable pipeline for Great Britain's electricity network charges."""
