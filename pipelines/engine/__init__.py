"""Takes files in, and builds years from steps. Nothing here knows a charging rule."""
