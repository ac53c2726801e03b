"""Files in and out. The same readers serve Python, the command line and the dashboard."""
