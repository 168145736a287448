import { decodeText } from '../../xml/encoding';
import type { Library } from '../machine';

const DEFAULT_PATH = ['.', '/usr/local/share/lua/5.1', '/usr/local/lib/lua/5.1', '/usr/share/lua/5.1']
  .map((folder) => (folder === '.' ? './?.lua' : `${folder}/?.lua;${folder}/?/init.lua`))
  .join(';');

/** Where `require` looks. In LUA_PATH, `;;` stands for the default. */
function searchPath(): string {
  return process.env.LUA_PATH?.replaceAll(';;', `;${DEFAULT_PATH};`) ?? DEFAULT_PATH;
}

/** Loading Lua files, in such a way that their first level may wait. */
export function loadingLibrary(): Library {
  return {
    /** Makes a file that was saved with a byte-order mark or as UTF-16 what Lua expects; other bytes stay. */
    'host.source': (call) => {
      const bytes = call.bytes(1);
      const { text, encoding } = decodeText(bytes);
      return [encoding.hasByteOrderMark || encoding.name.startsWith('utf-16') ? text : bytes];
    },
    'host.searchPath': { always: () => [searchPath()] },
  };
}

export const LOADING_PRELUDE = String.raw`
local open, loadstring, type, error, ipairs = io.open, loadstring, type, error, ipairs
local gsub, gmatch, package, loaded = string.gsub, string.gmatch, package, package.loaded

local function load(name)
  if name == nil then return loadstring("", "=stdin") end
  local file, problem = open(name, "rb")
  if not file then return nil, "cannot open " .. problem end
  local text, failure = file:read("*a")
  file:close()
  if not text then return nil, "cannot read " .. name .. ": " .. failure end
  return loadstring(gsub(host.source(text), "^#[^\n]*", ""), "@" .. name)
end

loadfile = load

function dofile(name)
  local chunk, problem = load(name)
  if not chunk then error(problem, 0) end
  return chunk()
end

package.path, package.cpath = host.searchPath(), ""
package.loaders[2] = function(name)
  local tried = ""
  for template in gmatch(package.path, "[^;]+") do
    local path = gsub(template, "%?", { ["?"] = gsub(name, "%.", "/") })
    local file = open(path)
    if file then
      file:close()
      local chunk, problem = load(path)
      return chunk or error("error loading module '" .. name .. "' from file '" .. path .. "':\n\t" .. problem, 0)
    end
    tried = tried .. "\n\tno file '" .. path .. "'"
  end
  return tried
end
package.loaders[3] = function() return "\n\tmodules written in C cannot be loaded; os.execute can run lua5.1 with them" end
package.loaders[4] = nil

-- The real require runs a module where it cannot wait, and refuses it for ever after one failure.
function require(name)
  if type(name) ~= "string" then error(host.where() .. "bad argument #1 to 'require' (string expected, got " .. type(name) .. ")", 0) end
  if loaded[name] then return loaded[name] end
  local tried = ""
  for _, search in ipairs(package.loaders) do
    local found = search(name)
    if type(found) == "function" then
      local result = found(name)
      if result ~= nil then loaded[name] = result end
      if loaded[name] == nil then loaded[name] = true end
      return loaded[name]
    end
    if type(found) == "string" then tried = tried .. found end
  end
  error(host.where() .. "module '" .. name .. "' not found:" .. tried, 0)
end
`;
