"""Serving the application until told to stop, and then draining."""

import gc
import logging
import os
import signal
import socket
import threading
import time
from types import FrameType

import uvicorn

from service import logs
from service.app import create_app
from service.runtime import Runtime
from service.settings import Settings, bad_setting, unread_variables

# After the drain. With the time that background work has to stop, each keeps within the promised 3 s.
_TIME_TO_SEND_S, _TIME_TO_EXIT_S = 2, 2.8

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, runtime: Runtime) -> None:
        super().__init__(config)
        self.runtime = runtime
        self._told_to_stop = threading.Event()
        threading.Thread(target=self._exit_in_time, daemon=True).start()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._told_to_stop.set()
        super().handle_exit(sig, frame)

    def _exit_in_time(self) -> None:
        """Whatever a task or a thread is waiting for. Workers exit by themselves once this process has."""
        self._told_to_stop.wait()
        time.sleep(self.runtime.settings.drain_s + _TIME_TO_EXIT_S)
        log.warning("Exiting without waiting for work that would not stop")
        os._exit(0)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.runtime.pool.drain(self.runtime.settings.drain_s)
        await super().shutdown(sockets)


def serve(settings: Settings) -> None:
    logs.configure(settings.log_level)
    app = create_app(settings)
    listener = _listen(settings.host, settings.port)
    for name in unread_variables():
        log.warning("%s is ignored: nothing that is being served has such a setting", name)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,  # Longer than a load balancer's minute, so that it closes first.
        timeout_graceful_shutdown=settings.drain_s + _TIME_TO_SEND_S,  # type: ignore[arg-type]
    )
    # Once it has drained, uvicorn raises the signal again. A clean stop should exit with 0.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    gc.collect()
    gc.freeze()  # A full collection of all that is imported would stall every request in flight.
    log.info("Listening", extra={"url": f"http://{_address(settings.host, listener.getsockname()[1])}"})
    _Server(config, app.state.runtime).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server(
            (host, port), family=family, dualstack_ipv6=host == "::" and socket.has_dualstack_ipv6()
        )
    except OSError as error:
        raise bad_setting(f"Cannot listen on {_address(host, port)}: {error.strerror}.") from None


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
