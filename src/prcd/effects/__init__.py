"""The effect of one named cause on one target. docs/effects.md explains the method."""
