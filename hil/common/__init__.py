"""What the whole bench uses: errors, safe text, output files, children and signals."""
