"""The console's static files."""

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

pages = APIRouter(include_in_schema=False)

_FILES = StaticFiles(packages=[("service", "console")], html=True)
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",  # With the next, no text can be parsed as markup.
    "trusted-types 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # An upgrade must not leave a browser with a mix of old and new modules.
}


@pages.api_route("/", methods=["GET", "HEAD"])
async def front_page(request: Request) -> Response:
    return await console_file(request, "dispatch/index.html")


@pages.api_route("/console/{path:path}", methods=["GET", "HEAD"])
async def console_file(request: Request, path: str) -> Response:
    reply = await _FILES.get_response(path, request.scope)
    reply.headers.update(_HEADERS)
    return reply
