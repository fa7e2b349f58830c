"""The steps of every fit: from the user's input to a method, and from its estimate to a result."""
