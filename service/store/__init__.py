"""What replicas share: in Redis, or in this process where there is only one."""

from service.store.base import Store, StoreError, key_for
from service.store.cache import Cache
from service.store.in_memory import MemoryStore
from service.store.in_redis import RedisStore

__all__ = ["Cache", "MemoryStore", "RedisStore", "Store", "StoreError", "key_for"]
