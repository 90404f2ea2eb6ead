-- Deletes KEYS, which are a URL's ticket, index and fields, or one of them. An empty message is not published.
-- Returns the time in microseconds, the variants that the index had, and 2 if it may not publish.
local channel, message = unpack(ARGV)
local variants = {}
for _, key in ipairs(KEYS) do
  -- An index that something else has overwritten has no variants, and must not stop the message.
  if string.sub(key, -6) == ':index' then variants = redis.pcall('ZRANGE', key, 0, -1) end
  if variants.err then variants = {} end
  redis.call('UNLINK', key)
end
local told = message == '' or type(redis.pcall('PUBLISH', channel, message)) == 'number'
local time = redis.call('TIME')
return {time[1] .. string.format('%06d', time[2]), variants, told and 1 or 2}
