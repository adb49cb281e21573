"""Decides from Neo4j's own EXPLAIN whether a query only reads our graph.

The plan answers most of it. But a subquery inside an expression, such as COLLECT { } in a CASE,
is planned out of sight, and a plugin's function is no operator at all. So a query that mentions a
suspect word is explained once more with that word misspelt. In a string, a comment or a name this
does no harm, while a clause or a function stops compiling. Neo4j's parser tells the two apart; we
never parse Cypher ourselves.

What a query can hide depends on the language and the planner: Cypher 25 allows SHOW and TERMINATE
in a subquery. So no query runs on a version of either that this module has not been tested on.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn

import neo4j
from neo4j.exceptions import ClientError

from plantweave.modelling.cypher.errors import QueryError

TESTED_NEO4J = "5.26"  # A long-term support series: its patch releases only mend.
TESTED_CYPHER = "5"

PROCEDURES = (
    "db.labels",
    "db.propertyKeys",
    "db.relationshipTypes",
    "db.schema.nodeTypeProperties",
    "db.schema.relTypeProperties",
    "db.schema.visualization",
)

_EXPLAIN = "EXPLAIN\n"
_SERVER_VERSION = (
    "CALL dbms.components() YIELD name, versions WHERE name = 'Neo4j Kernel' RETURN versions[0]"
)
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
    _spellings("show"): _NO_COMMANDS,
    _spellings("terminate"): _NO_COMMANDS,
    _spellings("call") + f"(?!{_HARMLESS_CALL})": _NO_PROCEDURES,
}


async def check_reads_only(
    transaction: neo4j.AsyncTransaction, query: str, parameters: dict[str, Any], database: str
) -> None:
    """Raise QueryError unless the query compiles and is allowed. Nothing of it is run."""
    await _check_server(transaction)
    try:
        summary = await _explain(transaction, query, parameters)
    except ClientError as error:
        if error.code == "Neo.ClientError.Transaction.ForbiddenDueToTransactionType":
            _refuse(_NO_COMMANDS)
        raise QueryError.from_neo4j(error, _EXPLAIN) from error
    if summary.query_type != "r" or not summary.plan:
        _refuse(_NO_WRITES if summary.query_type in ("w", "rw") else _NO_COMMANDS)
    if (language := summary.plan["args"].get("version")) != TESTED_CYPHER:
        _refuse_untested(f"Cypher {language}")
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


async def _check_server(transaction: neo4j.AsyncTransaction) -> None:
    """Asked in the query's own transaction, since the server may be replaced at any time."""
    versions = await (await transaction.run(_SERVER_VERSION)).value()
    version = versions[0] if versions else "of an unknown version"
    if not re.fullmatch(re.escape(TESTED_NEO4J) + r"\.\d+", version):
        _refuse_untested(f"Neo4j {version}")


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


def _refuse_untested(found: str) -> NoReturn:
    raise QueryError(
        "query_refused",
        f"Plantweave cannot tell whether a query only reads on {found}. It runs queries only in "
        f"Cypher {TESTED_CYPHER}, on Neo4j {TESTED_NEO4J}.",
    )


def _refuse(reason: str) -> NoReturn:
    raise QueryError("query_refused", f"Cypher is read-only here: {reason}.")
