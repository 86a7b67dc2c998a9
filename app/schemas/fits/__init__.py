"""Lives and demand rates from field records."""
