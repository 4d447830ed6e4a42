"""The rule for reuse: which classes are due (to be recomputed), and how the others' results are updated."""
