"""The only state: tables, transactions and queries, alike on SQLite and PostgreSQL."""
