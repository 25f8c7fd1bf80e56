"""The ways to compute a posterior, and the search for the maximum of a likelihood."""
