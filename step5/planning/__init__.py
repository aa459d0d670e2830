"""What is settled before a mission is flown: a joint plan, its dates, and the launch's aim."""
