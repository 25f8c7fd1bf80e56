"""Commands that measure and validate relzoo."""
