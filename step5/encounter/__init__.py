"""The nominal hyperbola of one flyby, from any of the forms in which a deck may give it."""
