"""Studies in which several readers assess the same subjects."""
