"""Starts and supervises a private Neo4j, NATS and the services, on one machine."""
