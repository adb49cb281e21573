"""The options that say how to search, and what to suppose."""

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from plantweave.cli.option_groups import Option, option_group
from plantweave.domain.options import DEFAULT_THREADS, Options
from plantweave.domain.plan import Step
from plantweave.formats.limits import refuse

if TYPE_CHECKING:
    from plantweave.domain.scenario import Scenario

SCENARIO_OPTIONS = {
    "pins": "--pin",
    "forbidden": "--forbid",
    "closed_plants": "--close",
    "precedences": "--precede",
    "fixed_steps": "--fix",
}


class WhatIf(NamedTuple):
    """The what-if options as they were typed."""

    pin: list[str] | None
    forbid: list[str] | None
    close: list[str] | None
    precede: list[str] | None
    fix: list[str] | None

    def scenario(self, component_ids: Collection[str]) -> "Scenario":
        from plantweave.domain.scenario import Scenario

        return Scenario(
            pins=_pins(_pairs("--pin", self.pin, component_ids)),
            forbidden=_pairs("--forbid", self.forbid, component_ids),
            closed_plants=self.close or (),
            precedences=_pairs("--precede", self.precede, component_ids),
            fixed_steps=[Step(*pair) for pair in _pairs("--fix", self.fix, component_ids)],
        )


with_search_options = option_group(
    "options",
    {
        "method": Option(str, "hybrid|paper", "The paper's is its plain swarm.", "hybrid"),
        "time_limit": Option(float, "S", "Stop after S seconds; by default 10."),
        "iterations": Option(int, "N", "Stop after N rounds, which is repeatable."),
        "stall_time": Option(float, "S", "Stop after S seconds with no better plan."),
        "target_gap": Option(float, "G", "Stop this close to the bound; 0.05 is 5%."),
        "seed": Option(int, "N", "Seed of the random search.", 0),
        "threads": Option(int, "N", "Threads to use.", DEFAULT_THREADS),
        "best_plans": Option(int, "K", "Give the K best plans that differ in their plants.", 1),
    },
    Options,
)
with_scenario_options = option_group(
    "what_if",
    {
        "pin": Option(list[str], "COMPONENT=PLANT", "Assemble it there."),
        "forbid": Option(list[str], "COMPONENT=PLANT", "Assemble it elsewhere."),
        "close": Option(list[str], "PLANT", "Do not use this plant."),
        "precede": Option(list[str], "FIRST=SECOND", "Add a precedence."),
        "fix": Option(list[str], "COMPONENT=PLANT", "A step already built; give them in order."),
    },
    WhatIf,
)


def _pairs(option: str, entries: list[str] | None, ids: Collection[str]) -> list[tuple[str, str]]:
    """An id may itself hold "=", so an entry is cut where its left side is a component."""
    pairs = []
    for entry in entries or ():
        cuts = [(entry[:at], entry[at + 1 :]) for at, sign in enumerate(entry) if sign == "="]
        if not cuts:
            refuse(option, f'"{entry}" needs two ids joined by "=", as in C3=F2')
        pairs.append(next((cut for cut in reversed(cuts) if cut[0] in ids), cuts[0]))
    return pairs


def _pins(pairs: list[tuple[str, str]]) -> dict[str, str]:
    pins: dict[str, str] = {}
    for component, plant in pairs:
        if pins.setdefault(component, plant) != plant:
            refuse("--pin", f"{component} is pinned to both {pins[component]} and {plant}")
    return pins
