"""What the facts in a register do to the failure rate."""
