"""Names that must stay text in HTML, spreadsheets and paths."""

AWKWARD_USERS = ("<script>console.error(1)</script>", "=1+1", "../x", "$O'Neil$ & Co")
AWKWARD_FILE = "=2+2 <img src=x>.csv"
