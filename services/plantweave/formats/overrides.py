"""What a user can tell the reader, where a file leaves it open or is read wrongly."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from plantweave.domain.checker import Checker, describe
from plantweave.domain.faults import Code, Place
from plantweave.domain.schema import Field, read_fields
from plantweave.formats.declared import COMPONENT_COLUMNS, FACTORY_TABLES, LANE_RATES, PLANT_COLUMNS

CHANGE_COSTS = ("tool_change_cost", "setup_change_cost", "transport_cost")

RATE_OPTIONS = tuple(rate for rate in LANE_RATES if not rate.sheet)


def _meaning(declared: Field) -> str:
    return f"{declared.heading}. {declared.help}"


ROLES = {
    "id": "the id of the row's component (or plant, in the plants table)",
    "name": "its name",
    "after": "its predecessors",
    "before": "its successors",
    "tool": "its tool",
    "setup": "its setup",
    "cost": "its one cost, or the cost of a from-to row",
    "plant": "this column is a plant, and holds its costs or marks",
    "plants": "the ids of the plants that can assemble it",
    "from": "the first of an arc, or the start of a lane or change",
    "to": "the second of an arc, or the end of a lane or change",
    "level": "its level in an indented bill of materials or task list: 2, ..2 or 1.2.1",
    "parent": "the part number of its assembly, in a parent-child list",
    "unit": "the unit of its quantity, such as EA or FT",
    "weight_unit": "the unit of its weight, such as g or lb",
    "process": "what it needs of a plant's tools or processes, with no change charged",
    "current_plant": "the plant that assembles it today",
    **{column.name: _meaning(column) for column in (*COMPONENT_COLUMNS, *PLANT_COLUMNS)},
    "ignore": "not read",
}
KINDS = {
    "components": "a row for each component",
    "plants": "a row for each plant",
    "precedence": "predecessors, a list of arcs, or an APM",
    "capability": "components by plants: a PCT, x marks or costs",
    "transport": "from-to costs between plants",
    "tool_changes": "from-to costs between tools",
    "setup_changes": "from-to costs between setups",
    **{kind: _meaning(table) for kind, table in FACTORY_TABLES.items()},
    "settings": "the product's id, name, volume and flat costs",
    "ignore": "not read",
}
CHOICES = {
    "zero_means": ("free", "cannot"),
    "matrix_rows": ("after", "before"),
    "decimal": ("point", "comma"),
    "quantities": ("each", "total"),
    "parent_costs": ("own", "total"),
    "overlaps": ("order", "drop"),
    "repeats": ("separate", "first"),
}
ROW_ANSWERS = ("step", "ignore")


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """Raises InvalidInput, each fault placed at its field's name.

    tool_change_cost, setup_change_cost, transport_cost
                 flat costs, which replace the file's
    columns      header -> one of ROLES
    sheets       name of a sheet or CSV file -> one of KINDS
    zero_means   whether a 0 under a plant is a cost ("free") or a PCT's "cannot"
    matrix_rows  whether a row of a precedence matrix comes "after" the columns that it marks,
                 as in the paper's APM, or "before" them
    decimal      the decimal mark of numbers written as text
    encoding     of a text file, such as cp1250
    rows         a row's id -> whether it is a "step", or one to "ignore", as a total is
    ignore_rest  guess at no column that neither `columns` nor its header gives a role
    end_product  which assembly of a bill of materials is the product, or "all" together
    quantities   whether a bill's quantities are for "each" of the parent, or the product's "total"
    parent_costs whether an assembly's cost in a bill is its "own", or a "total" with its parts'
    overlaps     whether start-to-start and finish-to-finish links "order" their tasks, or "drop"
    repeats      whether the rows of one id are "separate" steps, or only the "first" counts
    factory      count a flat table's quantities, weights, capacities and the like
    rates        name of one of RATE_OPTIONS -> its value, which replaces the file's
    """

    tool_change_cost: float | None = None
    setup_change_cost: float | None = None
    transport_cost: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)
    zero_means: str | None = None
    matrix_rows: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    rows: Mapping[str, str] = field(default_factory=dict)
    ignore_rest: bool = False
    end_product: str | None = None
    quantities: str | None = None
    parent_costs: str | None = None
    overlaps: str | None = None
    repeats: str | None = None
    factory: bool = False
    rates: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        read = Checker()
        for name, cost in self.flat_costs.items():
            read.cost(cost, name)
        for name, allowed in (("columns", ROLES), ("sheets", KINDS), ("rows", ROW_ANSWERS)):
            for key, value in read.mapping(getattr(self, name), name).items():
                _check_choice(read, f"{name}, {key}", value, allowed)
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                _check_choice(read, name, getattr(self, name), choices)
        if self.encoding is not None and not _is_encoding(self.encoding):
            read.add("encoding", f"{describe(self.encoding)} is not one, as utf-8 or cp1252 are")
        for name in ("factory", "ignore_rest"):
            if not isinstance(flag := getattr(self, name), bool):
                read.add(name, f"must be true or false, not {describe(flag)}", Code.WRONG_TYPE)
        read.text(self.end_product, "end_product")
        rates = read.record(self.rates, "rates", [rate.name for rate in RATE_OPTIONS])
        read_fields(read, RATE_OPTIONS, rates, Place())
        read.raise_any()

    @property
    def flat_costs(self) -> dict[str, float]:
        """Those that were given, by their field in the product file."""
        costs = {name: getattr(self, name) for name in CHANGE_COSTS}
        return {name: cost for name, cost in costs.items() if cost is not None}


def _check_choice(read: Checker, place: str, value: object, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        read.add(
            place, f"must be one of {', '.join(allowed)}, not {describe(value)}", Code.OUT_OF_RANGE
        )


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
