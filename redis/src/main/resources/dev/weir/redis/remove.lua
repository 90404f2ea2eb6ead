-- Removes one variant, or the whole URL if none is named. An empty message is not published.
local channel, message, variant = unpack(ARGV)
local base, index = KEYS[1], KEYS[1] .. ':index'
if variant then
  redis.call('UNLINK', base .. ':entry:' .. variant)
  redis.call('ZREM', index, variant)
else
  for _, each in ipairs(redis.call('ZRANGE', index, 0, -1)) do
    redis.call('UNLINK', base .. ':entry:' .. each)
  end
  redis.call('UNLINK', index, base .. ':fields', base .. ':ticket')
end
if message ~= '' then redis.call('PUBLISH', channel, message) end
return 1
