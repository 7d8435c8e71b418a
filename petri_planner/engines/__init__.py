"""Ways to find a plan, and the portfolio that gives them turns."""
