"""The bundled firmware, and an emulated board to run it on."""
