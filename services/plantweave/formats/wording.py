"""A plan's figures in a planner's words, the same on screen and in every file."""

import math

from plantweave.domain.plan import Plan


def money(amount: float) -> str:
    """Whole, in cents, or with as many of six decimals as it needs."""
    whole, _, decimals = f"{amount:,.6f}".partition(".")
    decimals = decimals.rstrip("0")
    return f"{whole}.{decimals:0<2}" if decimals else whole


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def titled(key: str, name: str | None) -> str:
    """An id with its name, where it has one."""
    return f"{key} ({name})" if name and name != key else key


def quality(plan: Plan) -> str:
    """What is known of how good the plan is. The gap is rounded up, so that it stays true."""
    if plan.status == "optimal":
        return "proven best"
    if not math.isfinite(plan.gap * 1000):
        return "not proven best"
    return f"at most {math.ceil(plan.gap * 1000) / 10:,.1f}% above the best possible"


def rounded(amount: float) -> str:
    """As `money`, but to the cent, or to two digits where it is below a cent."""
    return money(float(f"{amount:.2g}") if abs(amount) < 0.01 else round(amount, 2))


def measured(amount: float, unit: str = "") -> str:
    """A weight or a time to three digits, or whole where it is larger: 0.25 kg, 1,200 hours."""
    number = f"{amount:,.0f}" if amount >= 100 else f"{float(f'{amount:.3g}'):f}".rstrip("0")
    number = number.removesuffix(".")
    return f"{number} {unit.removesuffix('s') if number == '1' else unit}".rstrip()


def tenths(amount: float) -> str:
    """To a tenth or, below 1, to three digits: 103.2, 19, 0.025."""
    return f"{amount:,.1f}".removesuffix(".0") if amount >= 1 else measured(amount)


def floored(plan: Plan) -> str:
    """The lower bound to the cent. Short of a proof it is rounded down, so that it stays true."""
    if plan.status == "optimal":
        return rounded(plan.lower_bound)
    return money(math.floor(plan.lower_bound * 100) / 100)


def shipping(plan: Plan) -> str:
    """Such as "3 transfers" or, where more than an unfinished assembly travels, "5 shipments"."""
    only_transfers = all(shipment.kind == "transfer" for shipment in plan.shipments)
    return counted(len(plan.shipments), "transfer" if only_transfers else "shipment")
