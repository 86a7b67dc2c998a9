"""failfind's Celery worker: thin tasks, the sweeper and the simulation kernels."""
