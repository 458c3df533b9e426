"""Sampled results against exact values, and the choices of action and time step behind them."""
