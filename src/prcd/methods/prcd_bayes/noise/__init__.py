"""What the terms leave of a variable: faulty readings, its size, memory and hidden causes."""
