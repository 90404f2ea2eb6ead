-- The key holds the holder's token, or "-" for a while after an answer that could not be stored.
local action, token, millis, channel, message = unpack(ARGV)
local holder = redis.call('GET', KEYS[1])

if action == 'take' then
  -- Returns 0 if taken, -1 if nobody should wait, and else the milliseconds until it lapses.
  if holder == '-' then return -1 end
  if holder then return math.max(1, redis.call('PTTL', KEYS[1])) end
  redis.call('SET', KEYS[1], token, 'PX', millis)
elseif holder == token then
  if action == 'renew' then
    redis.call('PEXPIRE', KEYS[1], millis)
    return 0
  elseif action == 'stored' then
    redis.call('DEL', KEYS[1])
  else
    redis.call('SET', KEYS[1], '-', 'PX', millis)
    -- An earlier holder whose lease lapsed must not store what this answer has outdated.
    redis.call('DEL', string.match(KEYS[1], '^.-}') .. ':ticket')
  end
  redis.call('PUBLISH', channel, message)
end
return 0
