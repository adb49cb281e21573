"""Decides from Neo4j's own EXPLAIN whether a query only reads our graph.

The plan answers most of it. But a subquery inside an expression, such as COLLECT { } in a CASE,
is planned out of sight, and a plugin's function is no operator at all. So a query that mentions a
suspect word is explained once more with that word misspelt. In a string, a comment or a name this
does no harm, while a clause or a function stops compiling. Neo4j's parser tells the two apart; we
never parse Cypher ourselves.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn

import neo4j
from neo4j.exceptions import ClientError

from plantweave.modelling.cypher.errors import QueryError
from plantweave.modelling.cypher.ranges import LONGEST_RANGE, without_long_ranges

PROCEDURES = (
    "db.labels",
    "db.propertyKeys",
    "db.relationshipTypes",
    "db.schema.nodeTypeProperties",
    "db.schema.relTypeProperties",
    "db.schema.visualization",
)

_EXPLAIN = "EXPLAIN\n"
_NO_WRITES = "it would change the graph"
_NO_FILES = "LOAD CSV is not allowed"
_NO_COMMANDS = "administration commands and the server's own procedures are not allowed"
_NO_PROCEDURES = f"the only procedures allowed are {', '.join(PROCEDURES)}"
_OPERATORS = {
    "LoadCSV": _NO_FILES,
    "Show": _NO_COMMANDS,
    "Terminate": _NO_COMMANDS,
    "Transaction": "CALL ... IN TRANSACTIONS is not allowed",
}


def _spellings(word: str) -> str:
    r"""A pattern for the ways to write a word: Cypher reads \u0063 as c, anywhere in a query."""
    letters = (
        rf"(?:{re.escape(letter)}|\\u(?:{ord(letter.lower()):04x}|{ord(letter.upper()):04x}))"
        for letter in word
    )
    return "".join(letters) + "(?![0-9])(?-i:(?![A-Za-z_]))"


_LISTED = "|".join("`?" + r"`?\.`?".join(name.split(".")) + "`?" for name in PROCEDURES)
_HARMLESS_CALL = rf"\s*[({{]|\s+(?:{_LISTED})(?:\s*\(|\s+YIELD\b|[\s;]*\Z)"
_SUSPECTS = {
    _spellings("csv"): _NO_FILES,
    _spellings("call") + f"(?!{_HARMLESS_CALL})": _NO_PROCEDURES,
}


async def check_reads_only(
    transaction: neo4j.AsyncTransaction, query: str, parameters: dict[str, Any], database: str
) -> None:
    """Raise QueryError unless the query compiles and is allowed. Nothing of it is run."""
    try:
        summary = await _explain(transaction, query, parameters)
    except ClientError as error:
        raise QueryError.from_neo4j(error, _EXPLAIN) from error
    if summary.query_type != "r" or not summary.plan:
        _refuse(_NO_WRITES if summary.query_type in ("w", "rw") else _NO_COMMANDS)
    for operator in _operators(summary.plan):
        _check_operator(operator, database)
    plugins = await transaction.run("SHOW USER DEFINED FUNCTIONS YIELD name")
    await check_hidden_clauses(transaction, query, parameters, await plugins.value())


async def check_hidden_clauses(
    transaction: neo4j.AsyncTransaction,
    query: str,
    parameters: dict[str, Any],
    plugin_functions: Iterable[str],
) -> None:
    """Raise QueryError if a query that compiles needs one of the suspect words to do so."""
    suspects = _SUSPECTS | {
        _spellings(namespace): f"the functions of the plugin {namespace} are not allowed"
        for namespace in {name.partition(".")[0] for name in plugin_functions}
    }
    for pattern, reason in suspects.items():
        misspelt = re.sub(pattern, r"\g<0>_x", query, flags=re.IGNORECASE)
        if misspelt != query and not await _compiles(transaction, misspelt, parameters):
            _refuse(reason)


async def check_ranges(
    transaction: neo4j.AsyncTransaction, query: str, parameters: dict[str, Any]
) -> None:
    """Raise QueryError if a query that compiles has a range that no limit could interrupt."""
    misspelt = without_long_ranges(query, parameters)
    if misspelt != query and not await _compiles(transaction, misspelt, parameters):
        raise QueryError(
            "query_limit",
            f"A range in an expression is limited to {LONGEST_RANGE:,} numbers, and to fewer "
            "beside other ranges. UNWIND it instead.",
        )


async def _compiles(
    transaction: neo4j.AsyncTransaction, query: str, parameters: dict[str, Any]
) -> bool:
    try:
        await _explain(transaction, query, parameters)
    except ClientError:
        return False
    return True


async def _explain(
    transaction: neo4j.AsyncTransaction, query: str, parameters: dict[str, Any]
) -> neo4j.ResultSummary:
    return await (await transaction.run(_EXPLAIN + query, parameters)).consume()


def _operators(plan: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    waiting = [plan]
    while waiting:
        operator = waiting.pop()
        waiting.extend(operator.get("children", ()))
        yield operator


def _check_operator(operator: Mapping[str, Any], database: str) -> None:
    name, _, runs_in = operator["operatorType"].partition("@")
    if runs_in.lower() != database.lower():
        _refuse("other databases are not allowed")
    for start, reason in _OPERATORS.items():
        if name.startswith(start):
            _refuse(reason)
    if name == "ProcedureCall" and operator["args"]["Details"].partition("(")[0] not in PROCEDURES:
        _refuse(_NO_PROCEDURES)


def _refuse(reason: str) -> NoReturn:
    raise QueryError("query_refused", f"Cypher is read-only here: {reason}.")
