"""The questions that take many solves: analyses of a plan, and trade-offs. No I/O."""
