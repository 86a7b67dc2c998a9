"""Work that runs on a worker: how routes submit it, and how clients follow it."""

from app.api.jobs.access import Jobs
from app.api.jobs.downloads import StoredJob
from app.api.jobs.routes import JOB_RESPONSES, router
from app.api.jobs.submission import SUBMIT_RESPONSES, Submitter
from app.schemas.jobs import Job

__all__ = ["JOB_RESPONSES", "SUBMIT_RESPONSES", "Job", "Jobs", "StoredJob", "Submitter", "router"]
