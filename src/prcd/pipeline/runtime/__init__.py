"""The processes in which jobs and fits run: their limits, locks and compiled kernels."""
