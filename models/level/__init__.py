"""The calendar level: a factor on all units' rates, from load, season and habits of reporting."""
