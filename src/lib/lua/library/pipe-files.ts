/** `io.popen`, and the reading of slow devices. C's files cannot wait without blocking, so these are made in Lua. */
export const PIPE_PRELUDE = String.raw`
local type, error, select, unpack, tonumber, newproxy, getmetatable = type, error, select, unpack, tonumber, newproxy, getmetatable
local find, sub, match, concat = string.find, string.sub, string.match, table.concat
local rawOpen, rawLines, rawType, rawClose = io.open, io.lines, io.type, io.close
local pipes, methods = setmetatable({}, { __mode = "k" }), {}

local function fail(message) error(host.where() .. message, 0) end

local function pipeOf(file)
  local pipe = pipes[file] or fail("bad argument #1 (FILE* expected, got " .. type(file) .. ")")
  if pipe.isClosed then fail("attempt to use a closed file") end
  return pipe
end

-- pipe.text holds what has arrived; it is unread from pipe.at on.
local function fill(pipe, toTheEnd)
  local parts, size = { sub(pipe.text, pipe.at) }, 0
  while not pipe.isDrained do
    local part = host.readPipe(pipe.id)
    parts[#parts + 1], pipe.isDrained = part, not part
    size = size + #(part or "")
    if size > 2 ^ 25 then fail("more than 32 MB to read at once; use read() for one line at a time") end
    if not toTheEnd then break end
  end
  pipe.text, pipe.at = concat(parts), 1
end

local function take(pipe, last, skip)
  local text = sub(pipe.text, pipe.at, last)
  pipe.at = pipe.at + #text + (skip or 0)
  return text
end

local function readOne(pipe, format)
  local kind = type(format) == "number" and "count" or match(format, "^%*([lna])") or fail("bad argument #1 to 'read' (invalid format)")
  if kind == "a" then
    fill(pipe, true)
    return take(pipe, -1)
  end
  local stop
  while true do
    if kind == "l" then stop = find(pipe.text, "\n", pipe.at, true)
    elseif kind == "n" then stop = match(pipe.text, "^%s*%S+()%s", pipe.at)
    else stop = #pipe.text >= pipe.at + (format > 0 and format - 1 or 0) and pipe.at + format end
    if stop or pipe.isDrained then break end
    fill(pipe)
  end
  if pipe.at > #pipe.text then return nil end
  if kind ~= "n" then return take(pipe, (stop or 0) - 1, kind == "l" and 1 or 0) end
  local last = match(pipe.text, "^%s*[-+]?0[xX]%x+()", pipe.at) or match(pipe.text, "^%s*[-+]?%d*%.?%d*[eE][-+]?%d+()", pipe.at)
    or match(pipe.text, "^%s*[-+]?%d*%.?%d*()", pipe.at)
  return tonumber(take(pipe, last - 1))
end

function methods.read(file, ...)
  local pipe, formats, results = pipeOf(file), { ... }, {}
  if pipe.writes then return nil, "Bad file descriptor", 9 end
  for index = 1, #formats > 0 and #formats or 1 do
    results[index] = readOne(pipe, formats[index] or "*l")
    if results[index] == nil then return unpack(results, 1, index) end
  end
  return unpack(results)
end

-- The iterator of a for loop cannot wait, so everything is read first.
function methods.lines(file)
  local pipe = pipeOf(file)
  fill(pipe, true)
  return function() return readOne(pipeOf(file), "*l") end
end

function methods.write(file, ...)
  local pipe = pipeOf(file)
  if not pipe.writes then return nil, "Bad file descriptor", 9 end
  for index = 1, select("#", ...) do
    local kind = type((select(index, ...)))
    if kind ~= "string" and kind ~= "number" then fail("bad argument #" .. index .. " to 'write' (string expected, got " .. kind .. ")") end
  end
  return host.writePipe(pipe.id, concat({ ... }))
end

function methods.close(file)
  local pipe = pipeOf(file)
  pipe.isClosed = true
  return host.closePipe(pipe.id, pipe.isDevice)
end

function methods.flush(file) return pipeOf(file) and true end
methods.setvbuf = methods.flush
function methods.seek(file) return pipeOf(file) and nil, "Illegal seek", 29 end

local function newFile(id, writes, isDevice)
  local file = newproxy(true)
  local pipe = { id = id, writes = writes, isDevice = isDevice, isDrained = writes, text = "", at = 1 }
  local meta = getmetatable(file)
  meta.__index = methods
  meta.__gc = function() host.dropPipe(id, isDevice) end
  meta.__tostring = function() return pipe.isClosed and "file (closed)" or "file (pipe " .. id .. ")" end
  pipes[file] = pipe
  return file
end

function io.popen(command, mode)
  if type(command) ~= "string" then fail("bad argument #1 to 'popen' (string expected, got " .. type(command) .. ")") end
  if not find(mode or "r", "^[rw]") then return nil, command .. ": Invalid argument", 22 end
  local writes = sub(mode or "r", 1, 1) == "w"
  return newFile(host.openPipe(command, writes), writes, false)
end

local function slowFile(name)
  local id = type(name) == "string" and host.openSlowFile(name)
  return id and newFile(id, false, true)
end

function io.open(name, mode)
  local file = (mode == nil or mode == "r" or mode == "rb") and slowFile(name)
  if file then return file end
  local open = rawOpen
  return open(name, mode)
end

function io.lines(...)
  local file, lines = slowFile((...)), rawLines
  if file then return file:lines() end
  return lines(...)
end

function io.type(file)
  local pipe = file ~= nil and pipes[file]
  if pipe then return pipe.isClosed and "closed file" or "file" end
  return rawType(file)
end

function io.close(...)
  if ... ~= nil and pipes[...] then return methods.close(...) end
  local close = rawClose
  return close(...)
end
`;
