"""Where the small moons are: their starting states, and their integration."""
