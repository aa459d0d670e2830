"""Finds the nominal trajectory of a tour, which the report had from a separate program."""
