"""Takes out of a series what no edge explains: spikes, cycles, trends, shifts and levels."""
