"""Prefect flows and deployments: order, retries and fan-out."""
