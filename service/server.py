"""Serving the application until told to stop, and then draining."""

import gc
import logging
import signal
import socket

import uvicorn

from service import logs
from service.app import create_app
from service.runtime import Runtime
from service.settings import Settings, bad_setting, unread_variables

_TIME_TO_SEND_S = 3

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, runtime: Runtime) -> None:
        super().__init__(config)
        self.runtime = runtime

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.runtime.pool.drain(self.runtime.settings.drain_s)
        await super().shutdown(sockets)


def serve(settings: Settings) -> None:
    app = create_app(settings)
    listener = _listen(settings.host, settings.port)
    logs.configure(settings.log_level)
    for name in unread_variables():
        log.warning("%s is ignored: nothing that is being served has such a setting", name)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,  # Longer than a load balancer's minute, so that it closes first.
        timeout_graceful_shutdown=int(settings.drain_s) + _TIME_TO_SEND_S,
    )
    # Once it has drained, uvicorn raises the signal again. A clean stop should exit with 0.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    gc.collect()
    gc.freeze()  # A full collection of all that is imported would stall every request in flight.
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    log.info("Listening", extra={"url": f"http://{host}:{listener.getsockname()[1]}"})
    _Server(config, app.state.runtime).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise bad_setting(f"Cannot listen on {host}:{port}: {error.strerror}.") from None
