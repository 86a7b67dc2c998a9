"""Lives and rates estimated from field records."""
