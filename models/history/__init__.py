"""From logged events to each unit's runs of operating time."""
