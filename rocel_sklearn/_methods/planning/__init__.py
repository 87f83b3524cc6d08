"""How many subjects a study needs, by simulating the interval that it will report."""
