"""What an equation can hold beside its causes at single lags, a file a kind."""
