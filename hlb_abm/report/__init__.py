"""Figures, animations and HTML reports, shared by the command line and the app."""
