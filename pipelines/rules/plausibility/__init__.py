"""What makes an input plausible: queries that measure it, and the limits on each measure."""
