-- ARGV: the mode, then variants. Returns the URL's lists of fields, then a head and a body for each entry.
-- "some" gives the named variants, "all" every one, and "heads" every one without its body.
local base, index = KEYS[1], KEYS[1] .. ':index'
local wanted = {unpack(ARGV, 2)}
if ARGV[1] ~= 'some' then
  wanted = redis.call('ZRANGE', index, 0, -1)
elseif redis.call('ZCARD', index) == 1 then
  -- A caller that has not met this URL's fields yet still gets its only entry in one round trip.
  local only = redis.call('ZRANGE', index, 0, 0)[1]
  local fields, known = string.match(only, '^%S* '), false
  for _, variant in ipairs(wanted) do
    known = known or string.sub(variant, 1, #fields) == fields
  end
  if not known then wanted = {only} end
end

local reply = {redis.call('SMEMBERS', base .. ':fields')}
for _, variant in ipairs(wanted) do
  -- If Redis has evicted the index, an invalidation could not find the entry, so it does not count.
  if redis.call('ZSCORE', index, variant) then
    local key = base .. ':entry:' .. variant
    local head = redis.call('HGET', key, 'head')
    if head then
      reply[#reply + 1] = head
      reply[#reply + 1] = ARGV[1] ~= 'heads' and redis.call('HGET', key, 'body') or ''
    end
  end
end
return reply
