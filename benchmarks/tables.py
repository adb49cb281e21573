"""A benchmark's runs as Markdown tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from statistics import fmean

from benchmarks.instances import Instance
from benchmarks.peers import PEERS
from benchmarks.runs import ABLATIONS, Run

Row = Sequence[object]

_CONTESTS = {"cost": "cost", "cost_after_1s": "cost after 1 s", "bound": "bound"}
_QUOTED_DECIMALS = 2  # of a quoted cost


def markdown(header: Row, rows: Iterable[Row]) -> str:
    return "\n".join(map(markdown_row, [header, ["---"] * len(header), *rows]))


def markdown_row(cells: Row) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def _percent(values: Iterable[float]) -> str:
    known = list(values)
    return f"{round(100 * fmean(known), 2) + 0.0:.2f}%" if known else "-"


def _amount(value: float | None) -> str:
    return "none" if value is None else f"{value:.8g}"


def _wins(theirs: float | None, ours: float | None, higher: bool) -> bool:
    """Any figure beats none."""
    if theirs is None or ours is None:
        return theirs is not None
    return (theirs - ours if higher else ours - theirs) > 1e-9 * ours


class Results:
    """An instance's figure is its mean over seeds; a set's is the mean over its instances.

    An instance has no figure if any seed lacks it. A mean over only some instances says how many.
    """

    def __init__(self, instances: list[Instance], runs: list[Run]) -> None:
        self._runs: dict[tuple[str, str], list[Run]] = defaultdict(list)
        least: dict[str, float] = {}
        for run in runs:
            self._runs[run.instance, run.solver].append(run)
            if run.cost is not None:
                least[run.instance] = min(run.cost, least.get(run.instance, run.cost))
        tried = {run.instance for run in runs}
        self._instances = [one for one in instances if one.name in tried]
        self._reference = {
            one.name: one.reference or least.get(one.name, 0.0) for one in self._instances
        }
        self._groups: dict[str, list[Instance]] = defaultdict(list)
        for one in self._instances:
            self._groups[one.group].append(one)

    def report(self) -> str:
        sections = {
            "Plantweave": self._ours(),
            "Beside the peers": self._peers(),
            "Where a peer wins": self._losses(),
            "Mishaps": self._mishaps(),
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

    def _tried(self, instances: list[Instance], solver: str) -> list[Instance]:
        return [one for one in instances if self._runs[one.name, solver]]

    def _figure(self, instances: list[Instance], solver: str, field: str = "cost") -> str:
        """The mean gap or, of a bound, its mean share of the reference."""
        gaps = self._gaps(instances, solver, field)
        mean = _percent(1 + gap if field == "bound" else gap for gap in gaps)
        is_partial = 0 < len(gaps) < len(instances)
        return f"{mean} ({len(gaps)} of {len(instances)})" if is_partial else mean

    def _proven(self, instances: list[Instance], solver: str) -> str:
        count = sum(all(run.proven for run in self._runs[one.name, solver]) for one in instances)
        return f"{count} of {len(instances)}"

    def _ours(self) -> list[Row]:
        header = ["Set", "Mean gap", "Worst gap", "After 1 s", "Worst after 1 s"]
        rows: list[Row] = [
            [*header, "Bound / reference", "Proven", "Provable ones proven", "Plans found by"]
        ]
        for group, everyone in self._groups.items():
            if members := self._tried(everyone, "hybrid"):
                rows.append(
                    [
                        group,
                        self._figure(members, "hybrid"),
                        _percent(sorted(self._gaps(members, "hybrid"))[-1:]),
                        self._figure(members, "hybrid", "cost_after_1s"),
                        _percent(sorted(self._gaps(members, "hybrid", "cost_after_1s"))[-1:]),
                        self._figure(members, "hybrid", "bound"),
                        self._proven(members, "hybrid"),
                        self._proven([one for one in members if one.provable], "hybrid"),
                        self._finders(members),
                    ]
                )
        return rows

    def _finders(self, instances: list[Instance]) -> str:
        parts = Counter(run.found_by for one in instances for run in self._runs[one.name, "hybrid"])
        return ", ".join(f"{part} {count}" for part, count in parts.most_common() if part)

    def _peers(self) -> list[Row]:
        header = ["Set", "Solver", "Plans", "Mean gap", "Ours on the same", "After 1 s"]
        rows: list[Row] = [[*header, "Bound / reference", "Proven"]]
        for group, members in self._groups.items():
            for solver in (*PEERS, "paper"):
                tried = self._tried(members, solver)
                solved = [one for one in tried if self._mean(one, solver) is not None]
                if tried:
                    plans = f"{len(solved)} of {len(tried)}"
                    gaps = (self._figure(solved, name) for name in (solver, "hybrid"))
                    more = (self._figure(tried, solver, of) for of in ("cost_after_1s", "bound"))
                    rows.append([group, solver, plans, *gaps, *more, self._proven(tried, solver)])
            if quoted := [one for one in members if one.quoted_cost is not None]:
                theirs = _percent(self._gap(one, one.quoted_cost or 0) for one in quoted)
                ours, name = self._figure(quoted, "hybrid"), f"{quoted[0].quoted_peer} (quoted)"
                rows.append([group, name, len(quoted), theirs, ours, "-", "-", "-"])
        return rows

    def _losses(self) -> list[Row]:
        rows: list[Row] = [["Instance", "Peer", "On", "Peer's", "Ours"]]
        for one in self._tried(self._instances, "hybrid"):
            for peer, (field, title) in product(PEERS, _CONTESTS.items()):
                theirs, ours = self._mean(one, peer, field), self._mean(one, "hybrid", field)
                if _wins(theirs, ours, higher=field == "bound"):
                    rows.append([one.name, peer, title, _amount(theirs), _amount(ours)])
            ours = self._mean(one, "hybrid")
            if _wins(one.quoted_cost, ours and round(ours, _QUOTED_DECIMALS), higher=False):
                peer = f"{one.quoted_peer} (quoted)"
                rows.append([one.name, peer, "cost", _amount(one.quoted_cost), _amount(ours)])
        return rows

    def _mishaps(self) -> list[Row]:
        runs = (run for runs in self._runs.values() for run in runs if run.note)
        return [["Instance", "Solver", "Seed", "What happened"]] + [
            [run.instance, run.solver, run.seed, run.note] for run in runs
        ]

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
                    if run.seed == whole.seed and None not in (run.cost, whole.cost)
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
        peers = [peer for peer in PEERS if self._tried(self._instances, peer)]
        header = ["Instance", "Reference", "Cost by seed", "Mean gap", "After 1 s", "Mean bound"]
        return [[*header, "Seconds", *peers]] + [
            [
                one.name,
                _amount(self._reference[one.name]),
                ", ".join(_amount(run.cost) for run in self._runs[one.name, "hybrid"]),
                self._figure([one], "hybrid"),
                self._figure([one], "hybrid", "cost_after_1s"),
                _amount(self._mean(one, "hybrid", "bound")),
                f"{self._mean(one, 'hybrid', 'seconds') or 0:.2f}",
                *(self._figure([one], peer) for peer in peers),
            ]
            for one in self._instances
        ]
