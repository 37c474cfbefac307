"""The newest health message, served as Prometheus metrics."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from edge_guard.errors import InputError, needs_extra

with needs_extra("metrics", "the metrics endpoint"):
    from prometheus_client import CollectorRegistry, start_http_server
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
    from prometheus_client.registry import Collector

_ENDS = ("received", "clean", "alarms", "dropped")


class _HealthCollector(Collector):
    def __init__(self, health: Callable[[], dict[str, Any]]) -> None:
        self._health = health

    def collect(self) -> Iterator[Metric]:
        health = self._health()
        cameras = health["cameras"].items()
        for key in _ENDS:
            yield CounterMetricFamily(f"edge_guard_{key}", f"Messages: {key}", health[key])
        for key in (*_ENDS, "missed", "attack_episodes"):
            counter = CounterMetricFamily(
                f"edge_guard_camera_{key}", f"For each camera: {key}", labels=["camera"]
            )
            for name, camera in cameras:
                counter.add_metric([name], camera[key])
            yield counter
        status = GaugeMetricFamily(
            "edge_guard_camera_status",
            "1 for each camera's state, its fault, and unfamiliar footage",
            labels=["camera", "status"],
        )
        for name, camera in cameras:
            unfamiliar = "unfamiliar" if camera["unfamiliar"] else None
            for value in filter(None, (camera["state"], camera["fault"], unfamiliar)):
                status.add_metric([name, value], 1)
        yield status
        latency = GaugeMetricFamily(
            "edge_guard_latency_seconds", "Arrival to verdict, recent frames", labels=["statistic"]
        )
        for statistic, milliseconds in health["latency_ms"].items():
            latency.add_metric([statistic], milliseconds / 1000)
        yield latency
        if health["journal"]:
            lost = health["journal"]["lost"]
            yield CounterMetricFamily("edge_guard_journal_lost", "Alarms not journalled", lost)


@contextmanager
def serve_metrics(address: str, port: int, health: Callable[[], dict[str, Any]]) -> Iterator[None]:
    """Serve `/metrics` from a thread of its own."""
    registry = CollectorRegistry()
    registry.register(_HealthCollector(health))
    try:
        server, _ = start_http_server(port, address, registry)
    except OSError as error:
        raise InputError(f"cannot serve metrics on {address}:{port}: {error.strerror}") from error
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()
