"""Questions to one fit: how large an effect is, what drives a target, and which claims hold."""
