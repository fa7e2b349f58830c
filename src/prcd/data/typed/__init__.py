"""The dates and numbers that a user types about data, read as its cells are."""
