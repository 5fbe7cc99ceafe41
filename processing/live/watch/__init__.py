"""Notices a station that is failing, from cheap measurements of each trace and the navigation."""
