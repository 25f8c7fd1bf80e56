"""What-if cases and precursors."""
