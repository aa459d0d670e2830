"""`step5 diff`: reads two listings back, aligns them, and tells what differs."""
