"""From lines of text to named columns of cells."""
