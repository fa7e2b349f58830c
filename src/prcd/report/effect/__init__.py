"""The page and the figures of one named effect."""
