"""The largest inputs that pavp reads. Anything beyond is refused before any work is done on it."""

CUT_DOWN = "Save a copy with only what the plan needs."

MAX_FILE_BYTES = 50_000_000  # for a workbook, also once unpacked
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
MAX_SHEET_CELLS = 5_000_000  # from A1 to the furthest row and column in use
MAX_CELL_CHARACTERS = 200  # in a name, a number or a date

MAX_PARCELS = 5_000
MAX_BERTHS = 500
MAX_NODES = 20_000
MAX_PIPES = 100_000
MAX_TANKS = 2_000
MAX_OUTAGES = 20_000
MAX_TIDES = 100_000  # a year at six minutes
MAX_CHANGEOVERS = 5_000
MAX_ARMS_PER_BERTH = 60

MAX_HOURS = 1e6  # from hour 0; beyond it a double soon cannot hold the model's tolerance
