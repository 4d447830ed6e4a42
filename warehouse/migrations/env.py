"""Alembic's entry point: migrates the connection that `schema.py` hands over."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
