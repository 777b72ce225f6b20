"""The one reader of users' tables: CSV, TSV, xlsx and frames, as people save them."""
