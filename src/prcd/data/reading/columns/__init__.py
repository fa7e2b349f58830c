"""What the columns of a table mean, beyond their numbers."""
