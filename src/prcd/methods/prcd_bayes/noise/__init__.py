"""What the terms leave of a variable: heavy tails, its shape, and hidden causes."""
