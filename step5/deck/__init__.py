"""The card reader: from a file to checked cases, and back."""
