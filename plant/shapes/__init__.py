"""The shapes of small bodies: meshes, their files, their gravity and their surfaces."""
