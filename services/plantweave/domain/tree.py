"""The tree of subassemblies, as a mapping from each part to the subassembly that it goes into."""

from collections.abc import Mapping

Parents = Mapping[str, str]


def lineage(parents: Parents, component: str) -> list[str]:
    """A component, its subassembly, and so on up to a member of the product itself."""
    line = [component]
    while line[-1] in parents:
        line.append(parents[line[-1]])
    return line


def link_fault(parents: Parents, before: str, after: str) -> str | None:
    """Why one component cannot be put before another, if they are not of one assembly."""
    if parents.get(before) == parents.get(after):
        return None
    earlier, later = lineage(parents, before), lineage(parents, after)
    if after in earlier:
        return None  # a subassembly is joined after its own parts anyway
    if before in later:
        return f"{after} is a part of {before}, so it cannot come after it"
    first, second = next(
        (one, other)
        for one, other in zip(reversed(earlier), reversed(later), strict=False)
        if one != other
    )
    return (
        f"{before} is in {_assembly(parents, before)} and {after} in {_assembly(parents, after)}, "
        f"and a link joins members of one assembly; put {second} after {first} instead"
    )


def _assembly(parents: Parents, component: str) -> str:
    return parents.get(component, "the final assembly")
