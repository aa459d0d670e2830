"""The COMMON blocks: one labelled block of state a module, with no behaviour of its own."""
