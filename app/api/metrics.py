"""Figures for Prometheus. Those of the queue are read from Redis, so every API process gives the same."""

import os
from collections.abc import Iterator

from fastapi import APIRouter, Response
from prometheus_client import REGISTRY, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from app.api.common.threads import in_thread
from app.api.jobs import Jobs
from app.jobs.store import JobStore, QueueStats, StoreUnavailable

router = APIRouter(tags=["Operations"])


class PrometheusText(Response):
    media_type = "text/plain; version=0.0.4"


@router.get("/metrics", operation_id="read_metrics", response_class=PrometheusText)
async def read_metrics(jobs: Jobs) -> PrometheusText:
    """How fast are the answers, and how much work is waiting? In the text format of Prometheus."""
    return PrometheusText(await in_thread(_request_figures)() + await _queue_figures(jobs.store))


def _request_figures() -> bytes:
    """With several API processes, each writes its figures to a shared folder and any one adds them up."""
    if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
        return generate_latest(REGISTRY)
    registry = CollectorRegistry()
    MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)


class _Queue(Collector):
    def __init__(self, stats: QueueStats | None) -> None:
        self._stats = stats

    def collect(self) -> Iterator[Metric]:
        """Without Redis the figures are absent: a zero would pass for an empty queue."""
        stats = self._stats
        yield GaugeMetricFamily("failfind_redis_up", "1 if Redis answers, else 0.", stats is not None)
        if stats is None:
            return
        yield GaugeMetricFamily("failfind_unfinished_jobs", "Jobs that are queued or running.", stats.unfinished_jobs)
        yield GaugeMetricFamily("failfind_queued_chunks", "Chunks that wait for a worker.", stats.queued_chunks)
        yield GaugeMetricFamily("failfind_running_chunks", "Chunks on a worker.", stats.running_chunks)
        yield GaugeMetricFamily("failfind_workers", "Chunks that can run at once.", stats.worker_slots)
        yield CounterMetricFamily("failfind_chunk_retries", "Chunks started again after a fault.", stats.retries)


async def _queue_figures(store: JobStore) -> bytes:
    try:
        stats = await store.queue_stats()
    except StoreUnavailable:
        stats = None
    registry = CollectorRegistry()
    registry.register(_Queue(stats))
    return generate_latest(registry)
