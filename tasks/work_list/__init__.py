"""Step: the whole plant's work for 13 weeks, under the planner's decisions."""
