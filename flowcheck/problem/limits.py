"""Every limit on input. docs/input.md gives them to users."""

MAX_JOBS = 20_000
# Bounds n * (latest release + total length), and with it every total. A rule can add nine such terms in int64.
MAX_TOTAL = 10**18
MAX_DECIMALS = 9
MAX_FILE_BYTES = 8 * 2**20
MAX_UNPACKED_BYTES = 16 * 2**20
MAX_OTHER_ROWS = 1_000  # titles and comments
MAX_COLUMNS = 1_000
MAX_CELLS = 1_000_000
MAX_NESTING = 20
