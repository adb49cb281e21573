"""What the solver API and the workers show to Prometheus."""

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120, 600, 3600)

CALLS = Counter("plantweave_solver_calls", "gRPC calls, by their status.", ["method", "code"])
ACCEPTED = Counter("plantweave_jobs_accepted", "Jobs queued.", ["kind"])
QUEUE_DEPTH = Gauge("plantweave_queue_depth", "Jobs waiting or running, as the API last saw it.")
ENDED = Counter("plantweave_jobs_ended", "Jobs that this process ended.", ["kind", "state"])
TAKEOVERS = Counter("plantweave_job_takeovers", "Jobs taken over from a dead worker.")
BUSY = Gauge("plantweave_worker_busy", "1 while this worker has a job.")
WAIT = Histogram("plantweave_job_wait_seconds", "From acceptance to first start.", buckets=_SECONDS)
RUN = Histogram("plantweave_job_run_seconds", "A worker's time on one job.", buckets=_SECONDS)
