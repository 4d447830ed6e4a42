"""Giving jobs their days."""
