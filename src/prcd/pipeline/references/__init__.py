"""What to cite for the methods and data of an experiment."""
