"""Bounds and proves."""
