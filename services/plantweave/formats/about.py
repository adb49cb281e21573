"""What a download is about, in words for its content and for its file name."""

import re
from dataclasses import asdict, dataclass
from typing import Any, Self

from plantweave.domain.faults import listed
from plantweave.domain.scenario import Scenario, describe_changes
from plantweave.formats.wording import titled

CHANGES_IN_A_LINE = 20
_NAME_PART_BYTES = 56  # so that a whole name is within the 255 that file systems allow


@dataclass(frozen=True)
class About:
    """A product, its revision if it is stored, and the scenario that a plan was made under."""

    product_id: str
    product_name: str | None = None
    revision: int | None = None
    scenario_name: str | None = None
    scenario_changes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        product_id: str,
        product_name: str | None,
        revision: int | None = None,
        scenario: Scenario | None = None,
        scenario_name: str | None = None,
    ) -> Self:
        changes = tuple(describe_changes(scenario)) if scenario else ()
        return cls(product_id, product_name, revision, scenario_name or None, changes)

    @property
    def product(self) -> str:
        return titled(self.product_id, self.product_name)

    @property
    def has_scenario(self) -> bool:
        return bool(self.scenario_name or self.scenario_changes)

    @property
    def scenario(self) -> str:
        """The scenario's name, or words that stand for one."""
        return self.scenario_name or ("unnamed" if self.scenario_changes else "none")

    @property
    def changes(self) -> str:
        """The scenario's changes on one line, the first few if there are many."""
        return listed(self.scenario_changes, CHANGES_IN_A_LINE)

    def lines(self) -> list[str]:
        """A line for the product and its revision, and one for the scenario if there is one."""
        revision = f", revision {self.revision}" if self.revision else ""
        lines = [f"Product {self.product}{revision}"]
        if self.has_scenario:
            subject = f"Scenario {self.scenario_name}" if self.scenario_name else "Scenario"
            lines.append(f"{subject}: {self.changes or 'it changes nothing'}")
        return lines

    def to_document(self) -> dict[str, Any]:
        """The `about` of a plan file."""
        fields = asdict(self) | {"scenario_changes": list(self.scenario_changes)}
        return {name: value for name, value in fields.items() if value}

    def file_stem(self, content: str) -> str:
        """For the `content` "plan": phone-revision-3-scenario-Flood-F2-is-closed-plan."""
        parts = [_name_part(self.product_id) or "product"]
        if self.revision:
            parts.append(f"revision-{self.revision}")
        if self.has_scenario:
            parts += ["scenario", _name_part(self.scenario_name or "")]
        if self.scenario_changes:
            first, *others = self.scenario_changes
            parts += [_name_part(first), f"and-{len(others)}-more" if others else ""]
        return "-".join(filter(None, [*parts, content]))

    def plan_file_stem(self, alternative: int | None) -> str:
        return self.file_stem(f"plan-alternative-{alternative}" if alternative else "plan")


def _name_part(text: str) -> str:
    """Users' text as letters, digits and hyphens, which are safe in a header and on any disk."""
    words = re.sub(r"[^\w.]+", "-", text)
    return words.encode()[:_NAME_PART_BYTES].decode(errors="ignore").strip("-.")
