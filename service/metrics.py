"""The metrics that every capability shares. Only the web process records them, and no caller sets a label."""

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.35, 0.5, 1, 1.1, 2.5, 5, 10, 30, 60, 600)

REQUESTS = Counter("flattop_requests", "Requests answered.", ["route", "method", "status"])
REQUEST_SECONDS = Histogram(
    "flattop_request_seconds", "From arrival to the reply's last byte.", ["route"], buckets=SECONDS
)
QUEUE_SECONDS = Histogram("flattop_queue_wait_seconds", "Waiting for a worker.", ["lane"], buckets=SECONDS)
SOLVE_SECONDS = Histogram("flattop_solve_seconds", "In a worker.", ["lane"], buckets=SECONDS)
QUEUED = Gauge("flattop_queued_requests", "Requests waiting for a worker.", ["lane"])
WORKERS = Gauge("flattop_workers", "Warm workers.", ["lane", "state"])
OVERLOADS = Counter("flattop_overload_refusals", "Requests refused for want of a worker.", ["lane"])
DEADLINE_MISSES = Counter("flattop_deadline_misses", "Answers over 100 ms past their deadline.", ["lane"])
WORKER_RESTARTS = Counter("flattop_worker_restarts", "Workers replaced.", ["lane", "reason"])
STORE_ERRORS = Counter("flattop_store_errors", "Store calls that failed, or were skipped while it was down.")
STORE_UP = Gauge("flattop_store_up", "1 if the store answered its last ping.")
STORE_WRITABLE = Gauge("flattop_store_writable", "1 if the store would take a write at its last ping.")
CACHE_EVICTIONS = Counter("flattop_cache_evictions", "Stored replies and warm starts dropped to make room.")
CAPABILITY_UP = Gauge("flattop_capability_up", "0 if a capability could not be loaded.", ["capability"])
