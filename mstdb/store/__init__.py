"""All SQL: models, connections, bulk transfer and queries."""
