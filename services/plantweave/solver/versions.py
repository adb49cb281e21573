"""The format version of stored jobs and records, which keeps an old process away from new work.

A job and its record are written at the lowest version that their content needs, so old workers
still share all the work that they understand. To add content that an old worker would ignore or
misread, raise LATEST, and call `require` from the job builder when a job has that content.
"""

from plantweave.v1.jobs_pb2 import JobRecord
from plantweave.wire.errors import FailedPrecondition
from plantweave.wire.overflow import Headers

FIRST = 1
LATEST = 1
HEADER = "Plantweave-Format"


def require(record: JobRecord, version: int) -> None:
    """Keep a job, and every later state of its record, from processes older than `version`."""
    record.format_version = max(record.format_version, version)


def header_for(record: JobRecord) -> dict[str, str]:
    return {HEADER: str(record.format_version or FIRST)}


def check(headers: Headers) -> None:
    """Raise FailedPrecondition for a stored record or job that needs a newer Plantweave."""
    found = (headers or {}).get(HEADER, "")
    if found.isdecimal() and int(found) > LATEST:
        raise FailedPrecondition(
            f"it is stored in format {found}, and this Plantweave reads formats up to {LATEST}; "
            "it needs a newer Plantweave"
        )
