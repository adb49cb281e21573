"""Gathering components into a subassembly, and dissolving one.

Both keep each component's count, and carry every link over to the members of one assembly.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

from plantweave import Fault, InvalidInput
from plantweave.domain.faults import Code, listed
from plantweave_dashboard.names import Document, Names


def members_by_assembly(product: Document) -> dict[str | None, list[Document]]:
    """The final assembly is None, and comes first."""
    members: dict[str | None, list[Document]] = {None: []}
    for component in product["components"]:
        members.setdefault(component.get("into") or None, []).append(component)
    return members


def reachable(links: Mapping[str, Iterable[str]], starts: Iterable[str]) -> set[str]:
    """All that one link or more leads to. The links may have cycles."""
    found: set[str] = set()
    waiting = list(starts)
    while waiting:
        new = set(links.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def ancestors(product: Document, id: str) -> set[str]:
    parents = {part["id"]: [part["into"]] for part in product["components"] if part.get("into")}
    return reachable(parents, [id])


def gather(product: Document, ids: Collection[str], join: Document) -> Document:
    """The product with these members of one assembly in a new subassembly, whose step is `join`.

    A link between one of them and another member becomes the subassembly's. Their quantities are
    divided by its own. Raises InvalidInput, with the path of `join`'s field or ("members",).
    """
    chosen, pieces = set(ids), join.get("quantity", 1)
    parts = [part for part in product["components"] if part["id"] in chosen]
    if faults := _gathering_faults(product, parts, join):
        raise InvalidInput(faults)
    assembly = parts[0].get("into") or None
    others = {part["id"] for part in members_by_assembly(product)[assembly]} - chosen
    waits_for = [first for part in parts for first in _after(part) if first in others]
    components = []
    for part in product["components"]:
        if part["id"] in chosen:
            after = [first for first in _after(part) if first not in others]
            quantity = part.get("quantity", 1) // pieces
            components.append(_placed(part, join["id"], after, quantity))
        elif part["id"] in others:
            after = [join["id"] if first in chosen else first for first in _after(part)]
            components.append(_with_after(part, after))
        else:
            components.append(part)
    first_row = product["components"].index(parts[0])
    components.insert(first_row, _placed(join, assembly, waits_for, pieces))
    return product | {"components": components}


def dissolve(product: Document, id: str) -> Document:
    """The product with a subassembly's members in its place, and without the step that joins it.

    Its first members wait for what it did, and its last ones are waited for. The product may have
    faults, since deleting a subassembly's row comes here too.
    """
    members = members_by_assembly(product)
    join = next(part for part in product["components"] if part["id"] == id)
    assembly = None if join.get("into") == id else join.get("into") or None
    inner = [part["id"] for part in members.get(id, ()) if part["id"] != id]
    contents = {key: [part["id"] for part in parts] for key, parts in members.items() if key}
    own_parts = reachable(contents, [id])
    waits_for = [first for first in _after(join) if first not in own_parts]
    awaited = {first for part in members.get(id, ()) for first in _after(part)}
    last = [member for member in inner if member not in awaited]
    components = []
    for part in product["components"]:
        if part["id"] == id:
            continue
        after = [one for first in _after(part) for one in (last if first == id else [first])]
        if part.get("into") == id:
            inherited = waits_for if set(after).isdisjoint(inner) else []
            quantity = _times(part.get("quantity", 1), join.get("quantity", 1))
            components.append(_placed(part, assembly, [*inherited, *after], quantity))
        else:
            components.append(_with_after(part, after))
    return product | {"components": components}


def link_changes(before: Document, after: Document) -> list[str]:
    """A line for each component that waits for something else than it did."""
    label = Names(after, before).component_name
    old = {part["id"]: _after(part) for part in before["components"]}
    lines = []
    for part in after["components"]:
        was, now = old.get(part["id"], []), _after(part)
        gained = listed([label(first) for first in now if first not in was])
        lost = listed([label(first) for first in was if first not in now])
        if gained:
            instead = f", in place of {lost}" if lost else ""
            lines.append(f"{label(part['id'])} now goes in after {gained}{instead}.")
        elif lost:
            lines.append(f"{label(part['id'])} no longer waits for {lost} itself.")
    return lines


def _gathering_faults(product: Document, parts: Sequence[Document], join: Document) -> list[Fault]:
    names, faults = Names(product), []

    def refuse(field: str, message: str, code: Code) -> None:
        faults.append(Fault(field, message, code.value, (field,)))

    if not join["id"]:
        refuse("id", "is empty", Code.MISSING)
    elif join["id"] in names.components:
        refuse("id", f"there is already a component {join['id']}", Code.DUPLICATE)
    if not parts:
        refuse("members", "choose at least one", Code.MISSING)
    elif len({part.get("into") or None for part in parts}) > 1:
        refuse("members", "they must be members of one assembly", Code.CONFLICT)
    elif between := _between(product, {part["id"] for part in parts}):
        cause = "must go in after one of them and before another; gather that too, or fewer"
        refuse("members", f"{listed(list(map(names.component, between)))} {cause}", Code.CYCLE)
    pieces = join.get("quantity", 1)
    if uneven := [part["id"] for part in parts if part.get("quantity", 1) % pieces]:
        cause = f"{pieces:,} does not divide the quantity of {listed(uneven)}"
        refuse("quantity", cause, Code.CONFLICT)
    return faults


def _between(product: Document, chosen: set[str]) -> list[str]:
    """The other components that lie on a chain of links from one of the chosen to another."""
    predecessors = {part["id"]: _after(part) for part in product["components"]}
    successors: dict[str, list[str]] = {}
    for id, firsts in predecessors.items():
        for first in firsts:
            successors.setdefault(first, []).append(id)
    between = (reachable(predecessors, chosen) & reachable(successors, chosen)) - chosen
    return [id for id in predecessors if id in between]


def _after(part: Document) -> list[str]:
    return list(part.get("after", ()))


def _with_after(part: Document, after: Sequence[str]) -> Document:
    return part if after == _after(part) else part | {"after": list(dict.fromkeys(after))}


def _placed(part: Document, into: str | None, after: Sequence[str], quantity: object) -> Document:
    """Defaults are left out, as in a stored product."""
    fields = {"into": into, "after": list(dict.fromkeys(after)), "quantity": quantity}
    given = {name: value for name, value in fields.items() if value not in (None, [], 1)}
    return {name: value for name, value in part.items() if name not in fields} | given


def _times(quantity: object, factor: object) -> object:
    """A quantity that is no number stays as typed."""
    if isinstance(quantity, int | float) and isinstance(factor, int | float):
        return quantity * factor
    return quantity
