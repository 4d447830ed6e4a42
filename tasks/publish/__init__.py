"""The publishing steps: the read-only copy, PostgreSQL and the report."""
