"""The pipeline's steps, one file per subject: load, call a rule, hand back tables."""
