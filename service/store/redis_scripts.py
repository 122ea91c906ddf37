"""The Lua that makes each of the store's changes atomic.

Cache entries are entered in a ledger, KEYS[1]: a sorted set of the bytes that each owner holds. Beside it,
each owner has a sorted set of when its entries expire and a hash of their sizes.
"""

_LEDGER = """
local ledger = KEYS[1]
local function strike(owner, key)
    local size = redis.call('HGET', ledger .. ':sizes:' .. owner, key) or 0
    redis.call('HDEL', ledger .. ':sizes:' .. owner, key)
    redis.call('ZREM', ledger .. ':ends:' .. owner, key)
    redis.call('ZINCRBY', ledger, 0 - size, owner)
end
local function held()
    local bytes, rows = 0, redis.call('ZRANGE', ledger, 0, -1, 'WITHSCORES')
    for i = 2, #rows, 2 do bytes = bytes + rows[i] end
    return bytes
end
-- Whoever holds most loses the entry that would expire first. It stops short of holding Redis up.
local function trim(budget)
    local evicted = 0
    while evicted < 500 and held() > budget do
        local owner = redis.call('ZRANGE', ledger, -1, -1)[1]
        local key = redis.call('ZRANGE', ledger .. ':ends:' .. owner, 0, 0)[1]
        if key then
            strike(owner, key)
            redis.call('DEL', key)
            evicted = evicted + 1
        else
            redis.call('ZREM', ledger, owner)
        end
    end
    return evicted
end
"""

# ARGV: what is expected, the value, its lifetime in ms, its owner, and the budget in bytes. A leading "="
# marks a value, so that an empty one differs from none. To expect "*" is to expect anything.
SWAP = (
    _LEDGER
    + """
local key, owner = KEYS[2], ARGV[4]
local found = ARGV[1] ~= '*' and redis.call('GET', key)
if ARGV[1] ~= '*' and (found and '=' .. found or '') ~= ARGV[1] then return {found, 0} end
if ARGV[2] == '' then
    redis.call('DEL', key)
    return {found, 0}
end
redis.call('SET', key, string.sub(ARGV[2], 2), 'PX', ARGV[3])
if owner == '' then return {found, 0} end

local now, size = tonumber(redis.call('TIME')[1]), #ARGV[2] + 500  -- The key and its rows in the ledger.
for _, each in ipairs(redis.call('ZRANGE', ledger, 0, -1)) do
    local expired = redis.call('ZRANGEBYSCORE', ledger .. ':ends:' .. each, 0, now - 1, 'LIMIT', 0, 20)
    for _, gone in ipairs(expired) do strike(each, gone) end
end
strike(owner, key)
redis.call('HSET', ledger .. ':sizes:' .. owner, key, size)
local ends = now + redis.call('TIME')[2] / 1e6 + ARGV[3] / 1000
redis.call('ZADD', ledger .. ':ends:' .. owner, string.format('%.6f', ends), key)
redis.call('ZINCRBY', ledger, size, owner)
return {found, trim(tonumber(ARGV[5]))}
"""
)

# Its first write is one that frees memory, so a full Redis runs it.
SHED_HALF = _LEDGER + "return trim(held() / 2)"

CLAIM_DUE = """
local items = redis.call('ZRANGEBYSCORE', KEYS[1], '-inf', ARGV[1], 'LIMIT', 0, ARGV[3])
for _, item in ipairs(items) do redis.call('ZADD', KEYS[1], ARGV[2], item) end
return items
"""
