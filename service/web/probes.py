"""Routes for Kubernetes and Prometheus. They need no key, and tell nothing of any caller."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from contracts.health import Health, Readiness
from service.runtime import Runtime

router = APIRouter(tags=["operations"], generate_unique_id_function=lambda route: route.name)


@router.get("/healthz", summary="Is the process alive?")
async def health(request: Request) -> Health:
    return Health(status="ok", version=request.app.version)


@router.get(
    "/readyz",
    summary="Are the kernels compiled and the workers warm?",
    responses={503: {"model": Readiness, "description": "Starting or draining."}},
)
async def readiness(request: Request, response: Response) -> Readiness:
    runtime: Runtime = request.app.state.runtime
    pool = runtime.pool
    if pool.status != "ready":
        response.status_code, response.headers["Retry-After"] = 503, "1"
    return Readiness(
        status=pool.status,
        workers={name: lane.warm for name, lane in pool.lanes.items()},
        store="memory" if not runtime.settings.redis_url else "redis" if runtime.cache.up else "redis down",
        capabilities=request.app.state.capabilities,
        store_writable=runtime.cache.writable,
        failed=sorted(pool.failed),
    )


@router.get("/metrics", summary="Metrics, in Prometheus's text format", response_class=PlainTextResponse)
async def metrics() -> Response:
    return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
