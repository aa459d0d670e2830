"""The files of a run. They are made from the history, with no physics."""
