"""The HTTP service. Its promise is the routes, so it exports nothing to Python."""
