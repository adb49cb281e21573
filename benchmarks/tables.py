"""A benchmark's runs as Markdown tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from benchmarks.instances import Instance
from benchmarks.peers import PEERS
from benchmarks.runs import ABLATIONS, Run

Row = Sequence[object]


def markdown(header: Row, rows: Iterable[Row]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def _percent(values: Iterable[float]) -> str:
    known = list(values)
    return f"{round(100 * fmean(known), 2) + 0.0:.2f}%" if known else "-"


class Results:
    """An instance's figure is its mean over seeds; a set's is the mean over its instances."""

    def __init__(self, instances: list[Instance], runs: list[Run]) -> None:
        self._runs: dict[tuple[str, str], list[Run]] = defaultdict(list)
        least: dict[str, float] = {}
        for run in runs:
            self._runs[run.instance, run.solver].append(run)
            if run.cost is not None:
                least[run.instance] = min(run.cost, least.get(run.instance, run.cost))
        self._instances = [one for one in instances if self._mean(one, "hybrid") is not None]
        self._reference = {one.name: one.reference or least[one.name] for one in self._instances}
        self._groups: dict[str, list[Instance]] = defaultdict(list)
        for one in self._instances:
            self._groups[one.group].append(one)

    def report(self) -> str:
        sections = {
            "Plantweave": self._ours(),
            "Beside the peers": self._peers(),
            "Where a peer wins": self._losses(),
            "Evaluations a second": self._evaluations(),
            "What each part earns": self._ablations(),
            "Each instance": self._each(),
        }
        filled = {title: rows for title, rows in sections.items() if len(rows) > 1}
        return "\n".join(
            f"## {title}\n\n{markdown(rows[0], rows[1:])}\n" for title, rows in filled.items()
        )

    def _mean(self, instance: Instance, solver: str, field: str = "cost") -> float | None:
        values = [getattr(run, field) for run in self._runs[instance.name, solver]]
        return None if not values or None in values else fmean(values)

    def _gap(self, instance: Instance, cost: float) -> float:
        reference = self._reference[instance.name]
        return (cost - reference) / (reference or 1)

    def _gaps(self, instances: list[Instance], solver: str, field: str = "cost") -> list[float]:
        means = ((one, self._mean(one, solver, field)) for one in instances)
        return [self._gap(one, mean) for one, mean in means if mean is not None]

    def _proven(self, instances: list[Instance], solver: str) -> str:
        count = sum(all(run.proven for run in self._runs[one.name, solver]) for one in instances)
        return f"{count} of {len(instances)}"

    def _ours(self) -> list[Row]:
        header = ["Set", "Mean gap", "Worst gap", "After 1 s", "Bound / reference", "Proven"]
        return [[*header, "Provable ones proven", "Plans found by"]] + [
            [
                group,
                _percent(self._gaps(members, "hybrid")),
                _percent([max(self._gaps(members, "hybrid"))]),
                _percent(self._gaps(members, "hybrid", "cost_after_1s")),
                _percent(1 + gap for gap in self._gaps(members, "hybrid", "bound")),
                self._proven(members, "hybrid"),
                self._proven([one for one in members if one.provable], "hybrid"),
                self._finders(members),
            ]
            for group, members in self._groups.items()
        ]

    def _finders(self, instances: list[Instance]) -> str:
        parts = Counter(run.found_by for one in instances for run in self._runs[one.name, "hybrid"])
        return ", ".join(f"{part} {count}" for part, count in parts.most_common())

    def _peers(self) -> list[Row]:
        rows: list[Row] = [["Set", "Solver", "Plans", "Mean gap", "Ours on the same", "Proven"]]
        for group, members in self._groups.items():
            for solver in (*PEERS, "paper"):
                tried = [one for one in members if self._runs[one.name, solver]]
                solved = [one for one in tried if self._mean(one, solver) is not None]
                if tried:
                    gaps = (_percent(self._gaps(solved, name)) for name in (solver, "hybrid"))
                    plans = f"{len(solved)} of {len(tried)}"
                    rows.append([group, solver, plans, *gaps, self._proven(tried, solver)])
            if quoted := [one for one in members if one.quoted_cost is not None]:
                theirs = _percent(self._gap(one, one.quoted_cost or 0) for one in quoted)
                ours, name = _percent(self._gaps(quoted, "hybrid")), quoted[0].quoted_peer
                rows.append([group, f"{name} (quoted)", len(quoted), theirs, ours, "-"])
        return rows

    def _losses(self) -> list[Row]:
        rows: list[Row] = [["Instance", "Peer", "On", "Peer's", "Ours"]]
        for one in self._instances:
            cost, bound = (self._mean(one, "hybrid", field) or 0 for field in ("cost", "bound"))
            costs = {peer: self._mean(one, peer) for peer in PEERS}
            for peer, theirs in (costs | {f"{one.quoted_peer} (quoted)": one.quoted_cost}).items():
                if theirs is not None and theirs < cost * (1 - 1e-9):
                    rows.append([one.name, peer, "cost", f"{theirs:g}", f"{cost:g}"])
            for peer in PEERS:
                if (theirs := self._mean(one, peer, "bound") or 0) > bound * (1 + 1e-9):
                    rows.append([one.name, peer, "bound", f"{theirs:g}", f"{bound:g}"])
        return rows

    def _evaluations(self) -> list[Row]:
        rows: list[Row] = [["Instance", "`--method paper`", "pymoo"]]
        for one in self._instances:
            runs = [run for name in ("paper", "pymoo") for run in self._runs[one.name, name][:1]]
            if len(runs) == 2:
                rates = (f"{(run.evaluations or 0) / run.seconds:,.0f}" for run in runs)
                rows.append([one.name, *rates])
        return rows

    def _ablations(self) -> list[Row]:
        """Against the whole method on the same instances and seeds."""
        rows: list[Row] = [["Left out", "Set", "Instances", "Change in gap", "Change in bound"]]
        for solver in ABLATIONS:
            for group, members in self._groups.items():
                pairs = [
                    (one, run, whole)
                    for one in members
                    for run in self._runs[one.name, solver]
                    for whole in self._runs[one.name, "hybrid"]
                    if run.seed == whole.seed and run.cost is not None
                ]
                changes = (
                    _percent(
                        self._gap(one, getattr(run, field)) - self._gap(one, getattr(whole, field))
                        for one, run, whole in pairs
                    )
                    for field in ("cost", "bound")
                )
                if count := len({one.name for one, _, _ in pairs}):
                    rows.append([solver.removeprefix("without-"), group, count, *changes])
        return rows

    def _each(self) -> list[Row]:
        return [["Instance", "Reference", "Cost by seed", "Mean gap", "Mean bound", "Seconds"]] + [
            [
                one.name,
                f"{self._reference[one.name]:g}",
                ", ".join(f"{run.cost:g}" for run in self._runs[one.name, "hybrid"]),
                _percent(self._gaps([one], "hybrid")),
                f"{self._mean(one, 'hybrid', 'bound'):g}",
                f"{self._mean(one, 'hybrid', 'seconds'):.2f}",
            ]
            for one in self._instances
        ]
