"""Trains the network of the second pass over recordings."""
