"""Finds cheaper routes."""
