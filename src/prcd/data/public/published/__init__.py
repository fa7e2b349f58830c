"""Published series, each with a question: their tables, reference analyses and planted effects."""
