"""The BibTeX entries of the methods and data sets, and what each belongs to."""
