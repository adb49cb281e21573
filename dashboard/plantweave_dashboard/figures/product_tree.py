"""The product as a tree that folds."""

from collections.abc import Mapping
from html import escape

from plantweave.formats.factory_plan import FINAL_ASSEMBLY
from plantweave.formats.pictures.markup import dot
from plantweave.formats.wording import counted
from plantweave_dashboard.editing.subassemblies import members_by_assembly
from plantweave_dashboard.names import Document, Names


class ProductTree:
    """`members` has the components of each assembly, beginning with None for the final one."""

    def __init__(self, product: Document, names: Names) -> None:
        self._names = names
        self.members = members_by_assembly(product)
        self._choices = {assembly: number for number, assembly in enumerate(self.members)}

    def title(self, assembly: str | None) -> str:
        return FINAL_ASSEMBLY if assembly is None else self._names.component_name(assembly)

    def links(self, assembly: str | None) -> dict[str, list[str]]:
        """What each member waits for. A subassembly's link to its own part says nothing new."""
        after = {member["id"]: member.get("after", []) for member in self.members[assembly]}
        return {id: [first for first in firsts if first in after] for id, firsts in after.items()}

    def markup(self, plants: Mapping[str, str]) -> str:
        """An assembly's button has its place in `members`. `plants` may place each component."""
        return f'<div class="tree">{self._assembly(None, "", plants)}</div>'

    def _assembly(self, assembly: str | None, pieces: str, plants: Mapping[str, str]) -> str:
        members = self.members[assembly]
        items = "".join(self._member(member, plants) for member in members)
        used = dict.fromkeys(plants[member["id"]] for member in members if member["id"] in plants)
        return (
            f"<details{' open' if assembly is None else ''}><summary>"
            f'<button data-choice="{self._choices[assembly]}">'
            f"<strong>{pieces}{escape(self.title(assembly))}</strong> "
            f'<span class="facts">{counted(len(members), "part")}</span> '
            f"{''.join(dot(self._names.colour(plant)) for plant in used)}"
            f"</button></summary><ul>{items}</ul></details>"
        )

    def _member(self, member: Document, plants: Mapping[str, str]) -> str:
        id, quantity = member["id"], member.get("quantity", 1)
        pieces = f"{quantity:,} x " if quantity > 1 else ""
        if id in self.members:
            return f"<li>{self._assembly(id, pieces, plants)}</li>"
        place = dot(self._names.colour(plants[id])) if id in plants else ""
        return f'<li class="part">{pieces}{escape(self._names.component_name(id))} {place}</li>'
