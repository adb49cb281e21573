"""The modelling service: the only code that talks to Neo4j."""
