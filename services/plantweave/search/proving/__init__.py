"""Lower bounds, and the exact searches that can prove a route optimal."""
