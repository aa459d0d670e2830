"""The filter of §2.4: one time update, one measurement update and one effect of a burn."""
