"""The probabilities of the events, with their uncertainty."""
