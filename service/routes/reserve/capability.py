"""The family of routes under /v1/reserve."""

from service.web import Capability

api = Capability(
    "reserve", "For aggregators: consult providers, call them, pay them, and size their contracts."
)
