"""The mean effect of a policy on the rows that got it, by the design that suits the data."""
