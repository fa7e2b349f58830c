"""From a typed table to series: the steps that Python and the command share."""
