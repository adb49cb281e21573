"""Moving everything in a store to a file, and from there to another Neo4j."""
