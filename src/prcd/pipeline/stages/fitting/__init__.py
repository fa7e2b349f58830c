"""What the fit stage does with one estimator and one data set."""
