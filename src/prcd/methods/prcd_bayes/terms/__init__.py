"""What an equation can hold beside straight lines through its causes."""
