"""The calendar's level: the factor by which load, season and habits of reporting move all units at once."""
