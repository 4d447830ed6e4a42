"""The one rule for reuse: which classes are due, and how the results of the others move on."""
