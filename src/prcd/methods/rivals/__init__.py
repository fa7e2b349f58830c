"""The usual ways to answer a question about an effect, a what-if or an origin, as rivals."""
