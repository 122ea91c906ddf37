"""What routes are built from."""

from service.web.call import Call
from service.web.capability import Capability, example
from service.web.replies import json_reply
from service.web.uploads import multipart, source_of, sources_of
from service.workers.messages import Unparsed

__all__ = ["Call", "Capability", "Unparsed", "example", "json_reply", "multipart", "source_of", "sources_of"]
