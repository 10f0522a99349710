"""Real time: pacing, the host's settings, and who is to blame for a miss."""
