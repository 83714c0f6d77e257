-- For wrk: sends REQUEST_* with a token drawn at random from the file TOKENS in place of @TOKEN@,
-- and counts each reply that is not a 200 (or STATUS) holding the text EXPECT.
-- With ONCE_EACH_AFTER_MS it takes the tokens in order, and each connection pauses that long before a request.
local before, after, tokens, width, count, expected
local wanted, pause = tonumber(os.getenv("STATUS") or 200), tonumber(os.getenv("ONCE_EACH_AFTER_MS") or "")
local threads, sent = {}, 0
wrong = 0

function setup(thread)
  table.insert(threads, thread)
end

function init()
  -- One string of equal lines, so that a million tokens cost the generator no more than a few.
  tokens = io.open(os.getenv("TOKENS")):read("*a")
  width = tokens:find("\n")
  count = #tokens / width
  expected = os.getenv("EXPECT")
  local blank = ("\1"):rep(width - 1)
  local function fill(name)
    return os.getenv(name) and (os.getenv(name):gsub("@TOKEN@", blank))
  end
  local headers = { Authorization = fill("REQUEST_AUTHORIZATION"), Cookie = fill("REQUEST_COOKIE") }
  local body = fill("REQUEST_BODY")
  headers["Content-Type"] = body and "application/x-www-form-urlencoded"
  local whole = wrk.format(body and "POST" or "GET", nil, headers, body)
  before, after = whole:match("^([^\1]*)\1+(.*)$")
  before = before or whole
  math.randomseed(os.time())
end

if pause then
  function delay() return pause end
end

function request()
  if not after then return before end
  sent = sent + 1
  local start = (pause and sent % count or math.random(count) - 1) * width
  return before .. tokens:sub(start + 1, start + width - 1) .. after
end

function response(status, _, body)
  if status ~= wanted or not body:find(expected, 1, true) then
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  print(string.format('{"count": %d, "rate": %f, "p50": %f, "p99": %f, "failed": %d}',
    summary.requests, summary.requests / summary.duration * 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000, failed))
end
