"""Limits on what is read. Each is far above real use, and is there so that a wrong file is refused quickly."""

MB = 2**20

FILE_BYTES = 64 * 1024 * MB  # on disk or unpacked
UNPACK_RATIO = 400  # settlement data packs about 5 to 1, and a year of zeros under 200 to 1
UNPACK_FREELY_BYTES = 64 * MB  # the ratio applies beyond this
ARCHIVE_MEMBERS = 20_000
ARCHIVE_DEPTH = 3
LINES = 2**31 - 1
LINE_BYTES = MB
COLUMNS = 1_000
TITLE_ROWS = 100
WHOLE_BYTES = 512 * MB  # what must be held at once: JSON, or a workbook or Parquet file inside an archive
WAITING_BYTES = 64 * MB  # of an archive's member, held in memory until it is known to be sound
WHOLE_ROWS = 5_000_000  # of a published table
WORKBOOK_BYTES = 2048 * MB  # unpacked
SHEET_CELLS = 50_000_000  # in the rectangle that holds a sheet's values
