"""The line-printer listing and its pages."""
