"""What every route shares: errors, JSON bodies, media types, threads and the route class."""
