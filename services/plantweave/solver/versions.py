"""The format version of stored jobs and records, which keeps an old process away from new work.

A job and its record are written at the lowest version that their content needs, so old workers
still share all the work that they understand. That follows from each field's `since`, so the
products, scenarios and options of one release must share one new number. For other content that an
old worker would ignore or misread, call `require` from the job builder.
"""

from plantweave.domain.options import Options
from plantweave.domain.product import Component, Plant, Product
from plantweave.domain.scenario import Scenario
from plantweave.domain.schema import newest_version
from plantweave.v1.jobs_pb2 import JobRecord
from plantweave.wire.errors import FailedPrecondition
from plantweave.wire.overflow import Headers

FIRST = 1
LATEST = newest_version(Product, Plant, Component, Scenario, Options)
HEADER = "Plantweave-Format"


def require(record: JobRecord, version: int) -> None:
    """Keep a job, and every later state of its record, from processes older than `version`."""
    if version > (record.format_version or FIRST):
        record.format_version = version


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
