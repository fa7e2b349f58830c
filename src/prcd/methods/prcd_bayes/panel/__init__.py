"""What sets the series of a panel apart, and what they share. Both are taken out before a fit."""
