"""What only a mission's budget needs: its arrival, its lines, and whether its total is enough."""
