"""Reserve for aggregators. Each module adds its routes to `api`."""

from service.routes.reserve import calculations, consultations, uploads
from service.routes.reserve.capability import api

__all__ = ["api", "calculations", "consultations", "uploads"]
