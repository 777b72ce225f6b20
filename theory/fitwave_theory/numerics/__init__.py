"""Roots and inverse transforms that both the records and the laws need."""
