"""Acceptance measurements: friction torque, lead deviation and positioning accuracy."""
