"""What an equation can hold beside its causes at single lags. `kinds.py` says how to add a kind."""
