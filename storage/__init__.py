"""Tables, views, transactions and queries."""
