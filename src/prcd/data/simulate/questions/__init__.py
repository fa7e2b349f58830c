"""Simulators of questions whose solutions are known exactly."""
