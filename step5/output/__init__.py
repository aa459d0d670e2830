"""Everything that is written or drawn. It reads the history and computes no physics."""
