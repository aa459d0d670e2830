"""The COMMON blocks: one labelled block of data a module. Subroutines name those that they use."""
