"""Tables with one row a link."""
