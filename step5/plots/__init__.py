"""Charts: made from the history, kept in the plot file, and drawn. Decks call them frames."""
