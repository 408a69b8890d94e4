"""Ipopt in this process, through cyipopt."""
