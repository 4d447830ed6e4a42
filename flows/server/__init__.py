"""Hosting the flows on a Prefect server, and serving them every night."""
