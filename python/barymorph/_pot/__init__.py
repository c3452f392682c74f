"""Calls with the names, arguments and results that they have in POT, the Python Optimal Transport library."""
