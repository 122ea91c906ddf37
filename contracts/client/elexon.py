"""Client methods for /v1/elexon."""

from contracts.client.transport import AsyncTransport, Transport


class ElexonCalls(Transport):
    pass


class AsyncElexonCalls(AsyncTransport):
    pass
