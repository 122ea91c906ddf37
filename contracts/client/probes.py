"""Client methods for the probes and metrics."""

from contracts.client.operation import Operation, problem_in
from contracts.client.transport import AsyncTransport, Transport
from contracts.health import Health, Readiness

_HEALTH = Operation("GET", "/healthz", Health, seconds=3)
_READINESS = Operation("GET", "/readyz", Readiness, seconds=3)


class ProbeCalls(Transport):
    def health(self) -> Health:
        return self._send(_HEALTH)

    def readiness(self) -> Readiness:
        """Answers, with no retry, whether or not the replica is ready."""
        response = self._http.send(_READINESS.request(self._http))
        if response.headers.get("content-type") != "application/json":
            raise problem_in(response)
        return _READINESS.read(response.content)

    def metrics(self) -> str:
        """The metrics, in Prometheus's text format."""
        return self._http.get("/metrics").raise_for_status().text


class AsyncProbeCalls(AsyncTransport):
    async def health(self) -> Health:
        return await self._send(_HEALTH)

    async def readiness(self) -> Readiness:
        """Answers, with no retry, whether or not the replica is ready."""
        response = await self._http.send(_READINESS.request(self._http))
        if response.headers.get("content-type") != "application/json":
            raise problem_in(response)
        return _READINESS.read(response.content)

    async def metrics(self) -> str:
        """The metrics, in Prometheus's text format."""
        return (await self._http.get("/metrics")).raise_for_status().text
