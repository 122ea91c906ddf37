"""The web application, put together from the modules of `service.routes`."""

from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from importlib import import_module
from importlib.metadata import version
from types import ModuleType
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from service import routes
from service.auth import Keyring
from service.runtime import Runtime
from service.settings import Settings, bad_setting
from service.web import Capability, probes
from service.web.observer import Observer
from service.web.replies import PROBLEM_JSON, answer_failures_with_problems

_DESCRIPTION = (
    "Least-cost dispatch for the GB Balancing Mechanism, with a proven bound. Units are MW, MWh, minutes "
    "and £/MWh; export is positive. Every refusal is an RFC 9457 problem document."
)


def create_app(settings: Settings) -> FastAPI:
    names = routes.names()
    modules = _modules(settings.capabilities or names, names)
    capabilities: list[Capability] = [module.api for module in modules if hasattr(module, "api")]
    tasks = [task for capability in capabilities for task in capability.tasks]
    runtime = Runtime(settings, Keyring(settings, names), tasks)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with runtime.running(), AsyncExitStack() as stack:
            for capability in capabilities:
                for context in capability.lifespans:
                    await stack.enter_async_context(context(runtime))
            yield

    app = FastAPIOffline(
        title="flattop",
        version=version("flattop"),
        description=_DESCRIPTION,
        openapi_tags=[{"name": each.name, "description": each.description} for each in capabilities],
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        separate_input_output_schemas=False,
        lifespan=lifespan,
    )
    app.state.runtime, app.state.capabilities = runtime, [each.name for each in capabilities]
    app.add_middleware(Observer)
    answer_failures_with_problems(app)
    for capability in capabilities:
        app.include_router(capability.router)
        app.include_router(capability.keyless_router)
    for router in [probes.router, *(module.pages for module in modules if hasattr(module, "pages"))]:
        app.include_router(router)
    # Written now, since it takes long enough to make a dispatch late.
    _complete(app.openapi())
    return app


def _modules(wanted: Sequence[str], known: Sequence[str]) -> list[ModuleType]:
    if unknown := set(wanted) - set(known):
        raise bad_setting(f"FLATTOP_CAPABILITIES has {min(unknown)!r}: choose from {', '.join(known)}.")
    return [import_module(f"{routes.__name__}.{name}") for name in known if name in wanted]


def _complete(document: dict[str, Any]) -> None:
    """Add to the OpenAPI document what FastAPI cannot see: the key, and the media type of problems."""
    key = {"type": "http", "scheme": "bearer", "description": "An API key, if the service has any."}
    document.setdefault("components", {})["securitySchemes"] = {"key": key}
    problem = {"schema": {"$ref": "#/components/schemas/Problem"}}
    for path in document["paths"].values():
        for operation in path.values():
            for response in operation["responses"].values():
                if problem in response.get("content", {}).values():
                    response["content"] = {PROBLEM_JSON: problem}
