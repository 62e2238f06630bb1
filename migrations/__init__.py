"""Alembic environment and revisions: the only code that creates or changes the schema."""
