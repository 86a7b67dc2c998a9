-- Every change to a job, each as one atomic step. ARGV[1] names the step. Each may be repeated without harm.
-- The reply is the step's own value, and then the tickets that the caller must send.
-- Times are milliseconds by Redis's own clock, so the clocks of other machines do not matter.
--
-- A chunk "ID:N" goes from READY, where it waits for its owner's turn, to QUEUED, where a ticket for it is with the
-- broker, to LEASES, where a worker has it. The script touches only the keys that it is given. Under "failfind:":

local READY = KEYS[1]     -- ready                  zset    "OWNER:PLACE:ID:N" in the order of that text
local QUEUED = KEYS[2]    -- queued                 zset    "ID:N" by when its ticket was issued
local LEASES = KEYS[3]    -- leases                 zset    "ID:N" by when its worker counts as dead
local WORKERS = KEYS[4]   -- workers                zset    "HOST/ID:SLOTS" by when it counts as dead
local COUNTERS = KEYS[5]  -- counters               hash    see below
local BROKER = KEYS[6]    -- celery:chunks          list    the tickets
local JOB = KEYS[7]       -- job:ID                 hash    the record
local REQUEST = KEYS[8]   -- request:ID             string  gzipped JSON that the worker reads, until the job ends
local ECHO = KEYS[9]      -- echo:ID                string  gzipped JSON
local RESULT = KEYS[10]   -- result:ID              string  gzipped JSON
local WORK = KEYS[11]     -- work:ID                hash    state (so far), part:N (not yet folded), attempts:N, ready:N
local LISTING = KEYS[12]  -- jobs:OWNER             zset    ID in order of creation
local KEPT = KEYS[13]     -- kept:OWNER             zset    "ID:BYTES" of each finished job by when it expires
local SEEN = KEYS[14]     -- idempotency:OWNER:KEY  hash    id, fingerprint

-- The counters: jobs, jobs:OWNER and bytes:OWNER of unfinished jobs; kept:OWNER, the bytes of finished ones;
-- adopted:OWNER, once those from before the quota are counted; engine:VERSION, until when a worker of it is alive;
-- retries, last_place, last_ticket and last_owner.
local ENDED_CHANNEL = 'failfind:ended' -- carries the ID of each job that ends
local MAX_BATCH = 1000                 -- entries tidied in one step, during which Redis serves nobody else
local MAX_SHARES_AHEAD = 4             -- how far a job's parts may run ahead of a slow chunk

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local tickets = {}

local function counter(name) return tonumber(call('HGET', COUNTERS, name) or 0) end
local function chunk_name(id, index) return id .. ':' .. index end
local function record() return call('HGETALL', JOB) end

local function read()
  local flat, job = record(), {}
  for i = 1, #flat, 2 do job[flat[i]] = flat[i + 1] end
  for _, name in ipairs({'chunks', 'first', 'released', 'folded'}) do job[name] = tonumber(job[name] or 0) end
  job.unfinished = job.status == 'queued' or job.status == 'running'
  return job
end

-- Turns

local function live_workers() return call('ZRANGEBYSCORE', WORKERS, now, '+inf') end

local function live_slots()
  local slots = 0
  for _, worker in ipairs(live_workers()) do slots = slots + worker:match('%d+$') end
  return slots
end

-- The chunks that may be out at once: one for each slot, and one more so that no slot idles.
local function capacity() return math.max(live_slots(), 1) + 1 end

local function issue(id, index)
  call('ZADD', QUEUED, now, chunk_name(id, index))
  tickets[#tickets + 1] = {id, tonumber(index), now}
end

local function first_ready(from) return call('ZRANGEBYLEX', READY, from, '+', 'LIMIT', 0, 1)[1] end

-- Issue tickets while there is room, to each owner in turn. The broker's queue thus stays short, and an owner waits for
-- one chunk of each other owner, however many jobs they have. ";" sorts just after ":", so it skips an owner's entries.
local function take_turns()
  for _ = 1, capacity() - call('ZCARD', QUEUED) - call('ZCARD', LEASES) do
    local entry = first_ready('(' .. (call('HGET', COUNTERS, 'last_owner') or '') .. ';') or first_ready('-')
    if not entry then return end
    local owner, id, index = entry:match('^(.-):%d+:(.*):(%d+)$')
    call('ZREM', READY, entry)
    call('HSET', COUNTERS, 'last_owner', owner)
    issue(id, index)
  end
end

-- Put the job's next chunks at the back of its owner's line. An owner's jobs share the capacity among them.
local function release()
  local job = read()
  local share = math.ceil(capacity() / math.max(counter('jobs:' .. job.owner), 1))
  local in_flight = job.released - job.folded - job.parked
  local last = math.min(job.first + job.chunks, job.released + share - in_flight, job.folded + MAX_SHARES_AHEAD * share)
  for index = job.released, last - 1 do
    local place = call('HINCRBY', COUNTERS, 'last_place', 1)
    local entry = string.format('%s:%015d:%s', job.owner, place, chunk_name(job.id, index))
    call('ZADD', READY, 0, entry)
    call('HSET', WORK, 'ready:' .. index, entry)
    call('HINCRBY', JOB, 'released', 1)
  end
  take_turns()
end

local function drop_chunk(id, index)
  call('ZREM', QUEUED, chunk_name(id, index))
  call('ZREM', LEASES, chunk_name(id, index))
end

local function drop_work(job)
  for index = job.folded, job.released - 1 do
    call('ZREM', READY, call('HGET', WORK, 'ready:' .. index) or '')
    drop_chunk(job.id, index)
  end
  call('UNLINK', WORK)
end

-- Quotas

local function count_backlog(job, sign)
  call('HINCRBY', COUNTERS, 'jobs', sign)
  call('HINCRBY', COUNTERS, 'jobs:' .. job.owner, sign)
  call('HINCRBY', COUNTERS, 'bytes:' .. job.owner, sign * job.bytes)
end

local function kept_entry(id) return id .. ':' .. (call('STRLEN', ECHO) + call('STRLEN', RESULT)) end

local function keep(job, expires_at)
  local entry = kept_entry(job.id)
  if call('ZADD', KEPT, expires_at, entry) == 1 then
    call('HINCRBY', COUNTERS, 'kept:' .. job.owner, entry:match('%d+$'))
  end
end

local function forget(owner, entry)
  local id, bytes = entry:match('^(.*):(%d+)$')
  call('ZREM', LISTING, id)
  if call('ZREM', KEPT, entry) == 1 then call('HINCRBY', COUNTERS, 'kept:' .. owner, 0 - bytes) end
end

-- The deletion comes first: a Redis that is out of memory judges a script by its first write, and so lets a job end.
local function finish(job, status, ...)
  local expires_at = now + job.retention
  call('UNLINK', REQUEST)
  drop_work(job)
  call('HSET', JOB, 'status', status, 'finished_at', now, 'expires_at', expires_at, ...)
  keep(job, expires_at)
  for _, kept in ipairs({JOB, ECHO, RESULT}) do call('PEXPIREAT', kept, expires_at) end
  if job.idempotency ~= '' then call('PEXPIREAT', SEEN, expires_at) end
  count_backlog(job, -1)
  redis.pcall('PUBLISH', ENDED_CHANNEL, job.id) -- if an ACL refuses the channel, long polls only end a little later
  take_turns()
end

local steps = {}

-- The API's steps

function steps.create(id, owner, idempotency, fingerprint, max_jobs, max_bytes, max_kept_jobs, max_kept_bytes,
                      retention, request, echo, ...)
  if call('EXISTS', JOB) == 1 then return {'accepted', record()} end
  local first = call('HMGET', SEEN, 'id', 'fingerprint')
  if first[1] then return first[2] == fingerprint and {'repeat', first[1]} or {'conflict'} end
  if counter('adopted:' .. owner) == 0 and call('EXISTS', LISTING) == 1 then return {'adopt'} end

  local bytes, backlog = #request + #echo, counter('jobs:' .. owner)
  if backlog >= tonumber(max_jobs) or (backlog > 0 and counter('bytes:' .. owner) + bytes > tonumber(max_bytes)) then
    return {'full'}
  end
  for _, entry in ipairs(call('ZRANGEBYSCORE', KEPT, '-inf', now, 'LIMIT', 0, MAX_BATCH)) do forget(owner, entry) end
  if call('ZCARD', KEPT) >= tonumber(max_kept_jobs) or counter('kept:' .. owner) >= tonumber(max_kept_bytes) then
    return {'hoarding', (call('ZRANGE', KEPT, 0, 0, 'WITHSCORES')[2] or now) - now}
  end

  call('SET', REQUEST, request)
  call('SET', ECHO, echo)
  call('HSET', JOB, 'id', id, 'owner', owner, 'idempotency', idempotency, 'status', 'queued',
    'progress', 0, 'created_at', now, 'retention', retention, 'expires_at', now + retention, 'bytes', bytes,
    'released', 0, 'folded', 0, 'parked', 0, ...)
  if idempotency ~= '' then call('HSET', SEEN, 'id', id, 'fingerprint', fingerprint) end
  call('HSET', COUNTERS, 'adopted:' .. owner, 1)
  count_backlog({owner = owner, bytes = bytes}, 1)

  local newest = call('ZRANGE', LISTING, -1, -1, 'WITHSCORES')[2] or 0
  call('ZADD', LISTING, math.max(now, newest + 1), id)
  release()
  return {'accepted', record()}
end

-- Count a job that ended under a release with no quota.
function steps.adopt(id)
  local job = read()
  if not job.id then
    call('ZREM', LISTING, id)
  elseif not job.unfinished then
    keep(job, job.expires_at)
  end
end

function steps.adopted(owner)
  call('HSET', COUNTERS, 'adopted:' .. owner, 1)
end

function steps.get(owner)
  return call('HGET', JOB, 'owner') == owner and record()
end

function steps.cancel(owner)
  local job = read()
  if job.owner ~= owner then return false end
  if job.unfinished then finish(job, 'cancelled') end
  return record()
end

function steps.purge(owner)
  local job = read()
  if not steps.cancel(owner) then return false end
  forget(owner, kept_entry(job.id))
  call('HSET', JOB, 'expires_at', now)
  local last_seen = record()
  call('UNLINK', JOB, ECHO, RESULT, SEEN)
  return last_seen
end

-- Here the keys from the seventh on are all records. Gives those wanted, and how many keys it took to fill the page.
function steps.list(limit, status)
  local records, shared = {}, 6
  for i = shared + 1, #KEYS do
    local found = call('HGET', KEYS[i], 'status')
    if found and (status == '' or found == status) then
      if #records == tonumber(limit) then return {records, i - shared - 1} end
      records[#records + 1] = call('HGETALL', KEYS[i])
    end
  end
  return {records, #KEYS - shared}
end

function steps.stats()
  local waiting = call('ZCARD', READY) + call('ZCARD', QUEUED)
  return {counter('jobs'), waiting, call('ZCARD', LEASES), counter('retries'), live_slots()}
end

-- It writes, so that it fails on a Redis that can only be read.
function steps.ready_slots()
  call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
  return live_slots()
end

-- The worker's steps

local function sortable(version)
  return (version:gsub('%d+', function(number) return string.format('%09d', number) end))
end

-- Drop all that another engine has done. The chunks are numbered on from `first`, past any that a worker may still
-- hold, so that its part comes too late by the rules of every release.
local function start_afresh(job, engine)
  drop_work(job)
  call('HSET', JOB, 'engine_version', engine, 'first', job.released, 'folded', job.released, 'parked', 0)
  release()
end

-- Start a chunk, unless it is done or running. `takes_over` says that Celery saw its last worker die.
-- A later engine's job is not for this worker, which could misread it: the sweep offers it to the others.
function steps.claim(id, index, issued_at, takes_over, lease, max_attempts, engine)
  if tonumber(issued_at) > counter('last_ticket') then call('HSET', COUNTERS, 'last_ticket', issued_at) end
  local job, name = read(), chunk_name(id, index)
  if not job.unfinished then
    drop_chunk(id, index)
    return take_turns()
  end
  if not (call('ZSCORE', QUEUED, name) or (takes_over == '1' and call('ZSCORE', LEASES, name))) then return false end
  if sortable(job.engine_version) < sortable(engine) then return start_afresh(job, engine) end
  if job.engine_version ~= engine then return counter('engine:' .. job.engine_version) < now and {'engine_changed'} end

  local attempt = call('HINCRBY', WORK, 'attempts:' .. index, 1)
  if attempt > tonumber(max_attempts) then return {'worker_lost'} end
  if attempt > 1 then call('HINCRBY', COUNTERS, 'retries', 1) end
  call('ZREM', QUEUED, name)
  call('ZADD', LEASES, now + lease, name)
  if job.status == 'queued' then call('HSET', JOB, 'status', 'running', 'started_at', now) end
  return {'claimed', job.kind, job.first, job.chunks, attempt, call('GET', REQUEST)}
end

-- Hand in a chunk's part. If the chunk is next in order, its worker keeps the lease, gets the state, and folds.
-- Otherwise the part is parked, once, for whoever folds the chunk before it.
function steps.commit(index, part)
  local job = read()
  if not job.unfinished or tonumber(index) < job.folded then return false end
  if tonumber(index) == job.folded then return call('HGET', WORK, 'state') or '' end
  if call('HSETNX', WORK, 'part:' .. index, part) == 0 then return false end
  call('HINCRBY', JOB, 'parked', 1)
  drop_chunk(job.id, index)
  release()
end

-- Store the state with chunk `index` folded in. If the next part is parked, the caller gets it with its chunk's lease:
-- should the caller die, that chunk is simply run again.
function steps.advance(index, state, progress, lease)
  local job, following = read(), index + 1
  if not job.unfinished or tonumber(index) ~= job.folded then return false end
  call('HSET', WORK, 'state', state)
  call('HDEL', WORK, 'attempts:' .. index, 'ready:' .. index)
  call('HSET', JOB, 'folded', following)
  if tonumber(progress) > tonumber(job.progress) then call('HSET', JOB, 'progress', progress) end
  drop_chunk(job.id, index)
  local part = call('HGET', WORK, 'part:' .. following)
  if part then
    call('HDEL', WORK, 'part:' .. following)
    call('HINCRBY', JOB, 'parked', -1)
    call('ZADD', LEASES, now + lease, chunk_name(job.id, following))
  end
  release()
  return part
end

-- A worker whose chunk is from before the job started afresh has no say in how it ends.
function steps.succeed(index, result)
  local job = read()
  if not job.unfinished or tonumber(index) < job.first then return end
  call('SET', RESULT, result)
  finish(job, 'succeeded', 'progress', 1)
end

function steps.fail(index, failure)
  local job = read()
  if job.unfinished and tonumber(index) >= job.first then finish(job, 'failed', 'error', failure) end
end

-- A worker is alive, and so are the chunks that it names. It counts only if it is ready to take more.
function steps.heartbeat(worker, is_ready, engine, lease, ...)
  if is_ready == '1' then call('ZADD', WORKERS, now + lease, worker) else call('ZREM', WORKERS, worker) end
  call('HSET', COUNTERS, 'engine:' .. engine, now + lease)
  for _, name in ipairs({...}) do call('ZADD', LEASES, 'XX', now + lease, name) end
end

steps.live_workers = live_workers

function steps.retire(worker)
  call('ZREM', WORKERS, worker)
end

-- New tickets for chunks whose worker died or whose ticket was lost. The broker's queue is first in, first out, so an
-- old ticket is lost only if that queue is empty or a later one has been served: a long queue breeds no duplicates.
-- Gives those chunks, and that queue's length.
function steps.sweep(lease)
  call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
  local lost_before, waiting, names = now - lease, call('LLEN', BROKER), {}
  if waiting > 0 then lost_before = math.min(lost_before, counter('last_ticket') - 1) end
  for _, overdue in ipairs({{LEASES, now}, {QUEUED, lost_before}}) do
    for _, name in ipairs(call('ZRANGEBYSCORE', overdue[1], '-inf', overdue[2], 'LIMIT', 0, MAX_BATCH)) do
      call('ZREM', LEASES, name)
      issue(name:match('^(.*):(%d+)$'))
      names[#names + 1] = tickets[#tickets]
    end
  end
  take_turns()
  return {names, waiting}
end

return {steps[ARGV[1]](unpack(ARGV, 2)) or false, tickets}
