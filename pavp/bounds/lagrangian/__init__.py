"""The Lagrangian relaxation: calls may clash, but pay a price for the hours and the stock that they use."""
