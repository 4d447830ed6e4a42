"""One revision for each warehouse format."""
