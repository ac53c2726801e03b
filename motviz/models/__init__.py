"""Models: each turns a user's question into a Problem."""
