"""The options that say how to search, and what to suppose: one for each declared field."""

from collections.abc import Collection, Mapping
from inspect import Parameter
from typing import Any, NamedTuple

from plantweave.cli.option_groups import Option, option_group
from plantweave.cli.terminal import warn
from plantweave.domain.faults import Code
from plantweave.domain.front import TradeoffOptions
from plantweave.domain.options import Options
from plantweave.domain.plan import tidy
from plantweave.domain.scenario import RATE, Scenario, number_of, rate_doubt
from plantweave.domain.schema import Field, ValueType, fields_of
from plantweave.domain.value_types import Amount, Choice, Flag, Id, Ids, Lookup, Pairs, Whole
from plantweave.formats.limits import refuse

SCENARIO_OPTIONS = {
    field.name: field.option or "--" + field.name.replace("_", "-") for field in fields_of(Scenario)
}


class WhatIf(NamedTuple):
    """The what-if options that were given, as they were typed, by their scenario's field."""

    typed: Mapping[str, Any]

    def scenario(self, component_ids: Collection[str]) -> Scenario:
        given = (field for field in fields_of(Scenario) if field.name in self.typed)
        return Scenario(
            **{field.name: _value(field, self.typed[field.name], component_ids) for field in given}
        )


def _what_if(**arguments: Any) -> WhatIf:
    typed = {name: arguments[_parameter(name)] for name in SCENARIO_OPTIONS}
    return WhatIf({name: value for name, value in typed.items() if value not in (None, [])})


def _parameter(name: str) -> str:
    return SCENARIO_OPTIONS[name].removeprefix("--").replace("-", "_")


def _option(field: Field, default: object = None) -> Option:
    kinds = {Choice: str, Whole: int, Amount: float}
    kind = next((kind for own, kind in kinds.items() if isinstance(field.type, own)), list[str])
    metavar = field.unit.upper() if kind is float and field.unit else _metavar(field.type)
    return Option(kind, metavar, field.help, default)


def _metavar(value_type: ValueType) -> str:
    match value_type:
        case Choice(values=values):
            return "|".join(values)
        case Id(of=of) | Ids(of=of):
            return of.upper()
        case Pairs(roles=roles):
            return "=".join(roles).upper()
        case Lookup(of=of, value=inner):
            return f"{of.upper()}={_metavar(inner)}"
        case _:
            return "N" if isinstance(value_type, Whole) else "X"


with_search_options = option_group(
    "options",
    {
        field.name: _option(field, field.default)
        for field in fields_of(Options)
        if not isinstance(field.type, Flag)
    },
    Options,
)
with_tradeoff_options = option_group(
    "options",
    {
        field.name: _option(field, Parameter.empty if field.required else field.default)
        for field in fields_of(TradeoffOptions)
    },
    TradeoffOptions,
)
with_scenario_options = option_group(
    "what_if", {_parameter(field.name): _option(field) for field in fields_of(Scenario)}, _what_if
)


def _value(field: Field, typed: Any, component_ids: Collection[str]) -> Any:
    if isinstance(field.type, Pairs):
        return [_pair(field, entry, component_ids) for entry in typed]
    if isinstance(field.type, Lookup):
        table: dict[str, Any] = {}
        for entry in typed:
            _enter(field, field.type, table, entry, component_ids)
        return table
    return typed


def _enter(
    field: Field, lookup: Lookup, table: dict[str, Any], entry: str, ids: Collection[str]
) -> None:
    """Put KEY=VALUE in a table, where the value may be a further KEY=VALUE."""
    key, text = _pair(field, entry, ids, at_last=isinstance(lookup.value, Amount))
    if isinstance(lookup.value, Lookup):
        _enter(field, lookup.value, table.setdefault(key, {}), text, ids)
        return
    value = _number(field, text) if isinstance(lookup.value, Amount) else text
    if table.setdefault(key, value) != value:
        verb = "is pinned to" if isinstance(lookup.value, Id) else "is given"
        cause = f"{key} {verb} both {table[key]} and {value}"
        refuse(SCENARIO_OPTIONS[field.name], cause, Code.CONFLICT)


def _pair(field: Field, entry: str, ids: Collection[str], at_last: bool = False) -> tuple[str, str]:
    """An id may itself hold "=", so an entry is cut where its left side is a component."""
    cuts = [(entry[:at], entry[at + 1 :]) for at, sign in enumerate(entry) if sign == "="]
    if not cuts:
        form = _metavar(field.type)
        parts = "its parts" if form.endswith("=X") else "two ids"
        refuse(SCENARIO_OPTIONS[field.name], f'"{entry}" needs {parts} joined by "=", as in {form}')
    return cuts[-1] if at_last else next((cut for cut in reversed(cuts) if cut[0] in ids), cuts[0])


def _number(field: Field, text: str) -> float:
    """A rate may be a percentage."""
    is_rate = number_of(field.type) == RATE
    try:
        if is_rate and text.endswith("%"):
            return tidy(float(text.removesuffix("%")) / 100)
        number = float(text)
    except ValueError:
        refuse(SCENARIO_OPTIONS[field.name], f'"{text}" is not a number', Code.WRONG_TYPE)
    if is_rate and (doubt := rate_doubt(number)):
        warn([f"{SCENARIO_OPTIONS[field.name]}: {doubt}"])
    return number
