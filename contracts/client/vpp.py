"""Client methods for /v1/vpp."""

from contracts.client.transport import AsyncTransport, Transport


class VppCalls(Transport):
    pass


class AsyncVppCalls(AsyncTransport):
    pass
