"""`fallcore doctor`: checking the installation, and a flashed board step by step."""
