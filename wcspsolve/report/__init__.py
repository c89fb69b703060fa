"""Batch results compared, as tables and plots."""
