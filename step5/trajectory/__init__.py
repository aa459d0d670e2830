"""Finds the nominal trajectory, which the report had from a separate program."""
