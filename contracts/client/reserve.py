"""Client methods for /v1/reserve."""

from contracts.client.transport import AsyncTransport, Transport


class ReserveCalls(Transport):
    pass


class AsyncReserveCalls(AsyncTransport):
    pass
