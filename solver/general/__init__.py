"""The search for any mix of rules."""
