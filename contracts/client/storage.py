"""Client methods for /v1/storage."""

from contracts.client.transport import AsyncTransport, Transport


class StorageCalls(Transport):
    pass


class AsyncStorageCalls(AsyncTransport):
    pass
