"""What is settled before a mission is flown: its linear model, and its guidance."""
