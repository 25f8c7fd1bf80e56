"""What the shared code knows of a model: its data, its parameters, its priors and its options."""
