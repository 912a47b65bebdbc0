"""The adoptions of releases."""
