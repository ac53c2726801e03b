"""The frame of the dashboard: what a page is, and its shell, theme, links and server."""
