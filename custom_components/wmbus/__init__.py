"""Wireless M-Bus."""
