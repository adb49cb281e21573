"""Refuses at once the lists of numbers that are plainly too long for Neo4j to work through.

Neo4j applies its time and memory limits between rows, and never inside one expression. UNWIND turns
a range into rows, but `reduce` over a billion numbers would run until Neo4j is restarted. This
spares that restart when the sizes are written in the query or its parameters. Safety does not rest
on it, so a range whose size cannot be told is let through.
"""

import ast
import operator
import re
from collections.abc import Mapping

from plantweave.modelling.cypher.errors import QueryError

_LONGEST_RANGE = 2_000_000
_TOO_MANY_ITERATIONS = 100_000_000

_NOT_CODE = re.compile(
    r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|//[^\n]*|/\*.*?(?:\*/|\Z)""", re.DOTALL
)
_RANGE_OR_BRACKET = re.compile(
    r"(?P<unwound>\bUNWIND\s+)?\brange\s*\((?P<arguments>[^()]{0,200})\)"
    r"(?P<loop>\s*(?:\||WHERE\b))?|(?P<opening>[(\[{])|[)\]}]",
    re.IGNORECASE,
)
_ARITHMETIC = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}


def check_ranges(query: str, parameters: Mapping[str, object]) -> None:
    """Raise QueryError if a query that compiles has a range that no limit could interrupt."""
    # For each open bracket, how often what follows in it is evaluated.
    repeats = [1]
    for found in _RANGE_OR_BRACKET.finditer(_NOT_CODE.sub(" ", query)):
        if found["opening"]:
            repeats.append(repeats[-1])
        elif found["arguments"] is None:
            if len(repeats) > 1:
                repeats.pop()
        elif not found["unwound"]:
            size = _size(found["arguments"], parameters)
            _check_size(size, repeats[-1])
            if found["loop"]:
                repeats[-1] *= size


def _check_size(size: int, repeats: int) -> None:
    if size > _LONGEST_RANGE:
        fault = f"A range in an expression may have {_LONGEST_RANGE:,} numbers, not {size:,}"
    elif size * repeats >= _TOO_MANY_ITERATIONS:
        fault = (
            f"Ranges inside one another must give fewer than {_TOO_MANY_ITERATIONS:,} numbers, "
            f"not {size * repeats:,}"
        )
    else:
        return
    raise QueryError("query_limit", f"{fault}. Use UNWIND instead.")


def _size(arguments: str, parameters: Mapping[str, object]) -> int:
    """How many numbers `range(arguments)` has, or 1 if only running the query would tell."""

    def value_of(parameter: re.Match[str]) -> str:
        value = parameters.get(parameter[1])
        return f"({value})" if isinstance(value, int) and value.bit_length() <= 64 else "unknown"

    written = re.sub(r"\$(\w+)", value_of, arguments).split(",")
    try:
        numbers = [_integer(ast.parse(text.strip(), mode="eval").body) for text in written]
        first, last, step = numbers if len(numbers) == 3 else [*numbers, 1]
        return max(0, (last - first) // step + 1)
    except (SyntaxError, ValueError, ZeroDivisionError):
        return 1


def _integer(expression: ast.expr) -> int:
    """Sums and products of integers are written alike in Cypher and Python."""
    match expression:
        case ast.Constant(value=int(number)):
            return number
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_integer(operand)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _ARITHMETIC:
            return int(_ARITHMETIC[type(sign)](_integer(left), _integer(right)))
    raise ValueError("not a constant")
