"""The search for lines whose rules are all hard at-most ratios."""
