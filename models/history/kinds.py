"""The kinds of row in a timeline, in the order in which things happen at one moment."""

# `now` closes every unit's timeline.
KINDS = ["start", "entry", "failure", "medium", "major", "minor", "reading", "retired", "now"]
START, ENTRY, FAILURE, MEDIUM, MAJOR, MINOR, READING, RETIRED, NOW = range(len(KINDS))
REPAIRS = [MINOR, MEDIUM, MAJOR]
