"""Averages over the regressions that an analyst might run, once the controls are chosen."""
