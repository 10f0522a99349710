"""Faults: when each is active, and what it does to the sensor, thruster or link."""
