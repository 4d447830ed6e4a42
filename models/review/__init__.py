"""What a log says of a plant's machines and routine work, beyond the plan."""
