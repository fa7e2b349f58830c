"""The Markov chains over graphs, and what is made of their draws."""
