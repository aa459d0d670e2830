"""`make reproduce`: the 1971 study again, beside what was published. It needs a checkout."""
