"""Plantweave's dashboard: a client of the public HTTP and gRPC APIs that keeps nothing itself."""
