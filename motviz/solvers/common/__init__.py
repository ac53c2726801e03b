"""What every method shares: the best plan and bound, the budget, the trace, and rounding."""
