"""The solver service: its gRPC API, and the workers behind the queue."""
