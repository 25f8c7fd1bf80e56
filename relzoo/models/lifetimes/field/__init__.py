"""Units in service: competing modes, warranties and forecasts."""
