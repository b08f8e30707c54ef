"""Everything that moves an axis: the enable, bounded moves, and the test run."""
