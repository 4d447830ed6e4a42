"""The effect of a register's attributes (covariates) on the failure rate."""
