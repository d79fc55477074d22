"""SQL tables and plain query functions. The database is the one record of every run."""
