"""Users' own Cypher: read-only, and within limits."""
