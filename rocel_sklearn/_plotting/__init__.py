"""The drawing that several families share, and the only importer of matplotlib.

The first curve on an axes is solid, and black unless the background is dark. Later ones
differ in their dashes as well as their colour, so a plot is readable in greyscale.
"""
