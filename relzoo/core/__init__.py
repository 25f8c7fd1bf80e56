"""What every layer shares: errors, display, numerics, priors, and the seams that a kind plugs into."""
