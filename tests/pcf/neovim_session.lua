-- Edits the open file as a user would, and prints what the editor then shows.
local function say(text)
  io.stdout:write(text, "\n")
end

local function wait_for(what, condition)
  assert(vim.wait(60000, condition, 10), "waited in vain for " .. what)
end

local function diagnostics(count)
  wait_for(count .. " diagnostics", function()
    return #vim.diagnostic.get(0) == count
  end)
  for _, each in ipairs(vim.diagnostic.get(0)) do
    local text = vim.fn.getline(each.lnum + 1):sub(each.col + 1, each.end_col)
    say(("%d %s: %s"):format(each.lnum + 1, text, each.message:match("[^\n]*")))
  end
end

local function session()
  diagnostics(2)
  vim.cmd("%s/dobule/double/")
  diagnostics(1)
  vim.cmd("%s/true/2/")
  diagnostics(0)

  vim.fn.cursor(2, 1)
  vim.fn.search("double")
  local position = vim.lsp.util.make_position_params(0, "utf-16")
  local _, hover = next(vim.lsp.buf_request_sync(0, "textDocument/hover", position, 60000))
  say(hover.result.contents.value)

  vim.cmd("normal gd")
  wait_for("the jump", function()
    return vim.fn.line(".") == 1
  end)
  say("at " .. vim.fn.expand("<cword>"))

  local before = vim.b.changedtick
  vim.cmd("normal gQ")
  wait_for("formatting", function()
    return vim.b.changedtick > before
  end)
  vim.cmd("write")
end

local ended_well, cause = pcall(session)
if not ended_well then
  io.stderr:write(cause, "\n")
end
vim.cmd(ended_well and "qall!" or "cquit")
