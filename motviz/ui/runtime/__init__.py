"""Background work, and the pace at which a page shows it."""
