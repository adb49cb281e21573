"""What a product's components and plants are called on a page, and each plant's colour."""

from collections.abc import Iterable, Mapping
from typing import Any

from plantweave.formats.palette import plant_colour
from plantweave.formats.wording import titled

Document = dict[str, Any]


class Names:
    """Labels and colours for one or more revisions of a product, the current one first.

    A plant's colour follows its place in the current revision, so that it is the same on every
    page, in an older plan too.
    """

    def __init__(self, *revisions: Document) -> None:
        self.components = _by_id(part for product in revisions for part in product["components"])
        self.plants = _by_id(plant for product in revisions for plant in product["plants"])
        self._colours = {id: plant_colour(index) for index, id in enumerate(self.plants)}

    def component(self, id: str) -> str:
        """The id, and the name where it has one."""
        return _full_label(id, self.components)

    def plant(self, id: str) -> str:
        """The id, and the name where it has one."""
        return _full_label(id, self.plants)

    def label(self, noun: str, id: str) -> str:
        """That of a "plant" or of a "component"."""
        return self.plant(id) if noun == "plant" else self.component(id)

    def component_name(self, id: str) -> str:
        """The name, or the id where it has none."""
        return self.components.get(id, {}).get("name") or id

    def plant_name(self, id: str) -> str:
        """The name, or the id where it has none."""
        return self.plants.get(id, {}).get("name") or id

    def colour(self, plant: str) -> str:
        """The plant's colour, as #rrggbb."""
        return self._colours.get(plant) or plant_colour(len(self._colours))

    def legend(self, plants: Iterable[str]) -> list[tuple[str, str]]:
        """(label, colour) for each of these plants, in the product's order."""
        wanted = set(plants)
        return [(self.plant(id), self.colour(id)) for id in self.plants if id in wanted]


def _by_id(entries: Iterable[Document]) -> dict[str, Document]:
    found: dict[str, Document] = {}
    for entry in entries:
        found.setdefault(entry["id"], entry)
    return found


def _full_label(id: str, entries: Mapping[str, Document]) -> str:
    name = entries.get(id, {}).get("name")
    return name if name and name.startswith(f"{id} ") else titled(id, name)
