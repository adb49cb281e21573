"""The largest files that are read, and how a file is refused."""

from typing import NoReturn

from plantweave.domain.faults import Code, Fault, InvalidInput

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 128 * MEGABYTE  # of all the files of one product together
MAX_FILES = 200
MAX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_PACKING_RATIO = 200  # real workbooks shrink 5 to 100 times
ALWAYS_UNPACKED_BYTES = 32 * MEGABYTE  # too little to matter, whatever the ratio
MAX_SHEETS = 3_000  # an exported plan has one for each plant
MAX_ROWS = 300_000  # of one sheet, empty ones aside
MAX_COLUMNS = 16_384
MAX_CELLS = 32_000_000
MAX_NESTING = 32


def refuse(place: str, message: str, code: Code = Code.INVALID) -> NoReturn:
    """Stop reading: what follows this fault cannot be understood."""
    raise InvalidInput([Fault(place, message, code)])


def check_size(place: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        refuse(
            place, f"is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB", Code.TOO_LARGE
        )


def check_count(place: str, what: str, count: int, limit: int) -> None:
    if count > limit:
        refuse(place, f"has {count:,} {what}; the limit is {limit:,}", Code.TOO_LARGE)
