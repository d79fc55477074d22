"""The one reader and writer of tables: CSV and xlsx, as people save them."""
