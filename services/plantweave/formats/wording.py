"""A plan's figures in a planner's words, the same on screen and in every file."""

import math

from plantweave.domain.plan import COST_TITLES as COST_TITLES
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
