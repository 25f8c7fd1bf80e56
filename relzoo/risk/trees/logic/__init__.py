"""From definitions to Boolean formulas and decision diagrams."""
