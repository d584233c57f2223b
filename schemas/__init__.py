"""Every table and setting, declared once. `schemas.catalogue` lists them."""
