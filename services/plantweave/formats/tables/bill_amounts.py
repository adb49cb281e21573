"""The quantities, weights and costs of a bill of materials, with nothing counted twice."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from plantweave.domain.faults import listed
from plantweave.formats.report import Answer
from plantweave.formats.tables.bill import Bill, Use
from plantweave.formats.tables.context import Context
from plantweave.formats.tables.units import WEIGHTS
from plantweave.formats.tables.vocabulary import topic_of

Document = dict[str, Any]
_Amounts = dict[Use, float]


def apply_bill(context: Context, bill: Bill, document: Document) -> None:
    """`document` has a component for each use, with the amounts that stand in its row."""
    parts = dict(zip(bill.uses, document["components"], strict=True))
    tree = _Tree(bill)
    for use, part in parts.items():
        if use.parent and use.parent is not bill.product:
            part["into"] = use.parent.id
        if use.pieces > 1:
            part["quantity"] = use.pieces
        if use in tree.children:
            part.pop("source", None)
    _settle_weights(context, bill, tree, parts)
    _settle_values(bill, tree, parts)
    _settle_minutes(context, bill, tree, parts)
    _settle_costs(context, bill, tree, parts)
    if bill.product:
        _take_out_product(context, bill, tree, parts, document)


class _Tree:
    def __init__(self, bill: Bill) -> None:
        self.children: dict[Use, list[Use]] = defaultdict(list)
        for use in bill.uses:
            if use.parent:
                self.children[use.parent].append(use)
        self.children = dict(self.children)

    def sums(self, amounts: _Amounts, times: Callable[[Use], float]) -> _Amounts:
        """For each assembly that has an amount, what those of its parts come to, if above 0."""
        below: _Amounts = {}
        for parent, uses in reversed(self.children.items()):
            below[parent] = sum(times(use) * amounts.get(use, below.get(use, 0.0)) for use in uses)
        return {use: total for use, total in below.items() if total and amounts.get(use)}

    def are_for_lines(self, amounts: _Amounts) -> bool:
        """Whether the sums show that each amount is for its line's whole quantity."""
        by_piece, by_line = self.sums(amounts, _amount), self.sums(amounts, lambda _: 1.0)
        return _matches(amounts, by_line) > _matches(amounts, by_piece)


def _amount(use: Use) -> float:
    """For one unit of the parent, as the bill has it."""
    return use.amount / (use.parent.amount / use.parent.pieces) if use.parent else use.amount


def _is_near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=2e-3)


def _matches(amounts: _Amounts, sums: _Amounts) -> int:
    return sum(_is_near(amounts[use], total) for use, total in sums.items())


def _rounded(amount: float) -> float:
    return float(f"{amount:.12g}")


def _for_one(amounts: _Amounts) -> _Amounts:
    return {use: amount / use.line.typed for use, amount in amounts.items() if use.line.typed}


def _for_one_unit(bill: Bill, tree: _Tree, parts: Mapping[Use, Document], name: str) -> _Amounts:
    """Takes a field out of the components: for each use, the amount of one piece, foot or litre."""
    table, column = bill.table, bill.table.column(name)
    amounts = {use: part.pop(name) for use, part in parts.items() if name in part}
    topic = None if column is None else topic_of(table.header.cells[column])
    return _for_one(amounts) if topic == "total_weight" or tree.are_for_lines(amounts) else amounts


def _settle_values(bill: Bill, tree: _Tree, parts: Mapping[Use, Document]) -> None:
    """A value is of one piece, or of all the feet or litres that make one step."""
    for use, value in _for_one_unit(bill, tree, parts, "value").items():
        if use not in tree.children:
            parts[use]["value"] = _rounded(value * use.amount / use.pieces)


def _settle_weights(
    context: Context, bill: Bill, tree: _Tree, parts: Mapping[Use, Document]
) -> None:
    """Only parts have weights. Those with none share what their assembly weighs beyond the rest."""
    table, stated = bill.table, _for_one_unit(bill, tree, parts, "weight_kg")
    for use in parts:
        if use.line.measured and use.line.unit in WEIGHTS:
            stated[use] = WEIGHTS[use.line.unit].size
    piece: _Amounts = {use: kg * use.amount / use.pieces for use, kg in stated.items()}
    shared, odd = [], []
    for assembly, uses in reversed(tree.children.items()):
        known = sum(use.pieces * piece.get(use, 0.0) for use in uses)
        unknown = [use for use in uses if use not in piece and use not in tree.children]
        rest = piece.get(assembly, known) - known
        if unknown and rest > 0:
            piece.update({use: rest / len(unknown) / use.pieces for use in unknown})
            shared.append(assembly.id)
            continue
        if piece.get(assembly) and abs(rest) > 0.02 * piece[assembly]:
            odd.append(assembly.id)
        piece[assembly] = known
    for use, kg in piece.items():
        if use not in tree.children:
            parts[use]["weight_kg"] = _rounded(kg)
    if shared:
        how = f"parts with no weight share what is left of that of {listed(shared, 5)}"
        context.report.warn(table.sheet.title, how)
    if odd:
        how = f"a subassembly weighs what its parts do, and not what is given for {listed(odd, 5)}"
        context.report.warn(table.sheet.title, how)


def _settle_minutes(
    context: Context, bill: Bill, tree: _Tree, parts: Mapping[Use, Document]
) -> None:
    """Only where every assembly's time is that of its parts is it no time of its own."""
    amounts = {u: p["minutes"] for u, p in parts.items() if isinstance(p.get("minutes"), float)}
    sums = tree.sums(amounts, _amount)
    said = context.overrides.parent_costs
    if sums and said != "own" and _matches(amounts, sums) == len(sums):
        for use in sums:
            parts[use]["minutes"] = 0.0
        _report_rolled_up(context, bill, "time")


def _settle_costs(context: Context, bill: Bill, tree: _Tree, parts: Mapping[Use, Document]) -> None:
    """What an assembly costs beyond its parts is the cost of joining it."""
    by_plant: dict[str, _Amounts] = defaultdict(dict)
    for use, part in parts.items():
        for plant, cost in part["plants"].items():
            by_plant[plant][use] = cost
    if any(map(tree.are_for_lines, by_plant.values())) and bill.table.having("cost"):
        by_plant = {plant: _for_one(amounts) for plant, amounts in by_plant.items()}
        for plant, amounts in by_plant.items():
            for use, cost in amounts.items():
                parts[use]["plants"][plant] = _rounded(cost)
    sums = {plant: tree.sums(amounts, _amount) for plant, amounts in by_plant.items()}
    pairs = [(by_plant[at][use], total) for at in sums for use, total in sums[at].items()]
    if not pairs or not _are_totals(context, bill, pairs):
        return
    for plant, totals in sums.items():
        for use, total in totals.items():
            stated = by_plant[plant][use]
            own = 0.0 if _is_near(stated, total) else max(0.0, stated - total)
            parts[use]["plants"][plant] = _rounded(own)
    _report_rolled_up(context, bill, "cost")


def _are_totals(context: Context, bill: Bill, pairs: list[tuple[float, float]]) -> bool:
    """`pairs` has each assembly's cost, and what its parts cost together."""
    if said := context.overrides.parent_costs:
        return said == "total"
    equal = sum(_is_near(stated, total) for stated, total in pairs)
    less = sum(stated < total and not _is_near(stated, total) for stated, total in pairs)
    if less and 2 * equal <= len(pairs):
        return False
    if equal and not less:
        return True
    answers = [
        Answer("an assembly's cost includes its parts", {"parent_costs": "total"}),
        Answer("an assembly's cost is only for joining it", {"parent_costs": "own"}),
    ]
    text = "an assembly costs as much as its parts or more: does its cost include theirs?"
    context.ask(bill.table.title, text, answers, may_guess=False)
    return False


def _report_rolled_up(context: Context, bill: Bill, noun: str) -> None:
    how = f"an assembly's {noun} was taken to include its parts', which are counted once"
    context.report.note(bill.table.sheet.title, f"{how} (--parent-costs own)")


def _take_out_product(
    context: Context, bill: Bill, tree: _Tree, parts: Mapping[Use, Document], document: Document
) -> None:
    """The end product is no component. Work of its own becomes a last step."""
    product, own = bill.uses[0], parts[bill.uses[0]]
    document.setdefault("id", product.id)
    if own.get("name"):
        document.setdefault("name", own["name"])
    if any(own["plants"].values()) or own.get("minutes"):
        own["after"] = [use.id for use in tree.children[product]]
        document["components"] = [*document["components"][1:], own]
        how = f"{product.id} has a cost or a time of its own, which was made a last step"
        context.report.warn(bill.table.sheet.title, how)
        return
    del document["components"][0]
    for part in document["components"]:
        if product.id in part.get("after", ()):
            part["after"].remove(product.id)
