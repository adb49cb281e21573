"""Products, revisions, scenarios and plans, kept in Neo4j."""
