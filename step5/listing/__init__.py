"""The line-printer listing: its pages, and the comparison of two listings."""
