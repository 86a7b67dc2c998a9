"""The HTTP edge: one module or package of thin routes for each resource."""
