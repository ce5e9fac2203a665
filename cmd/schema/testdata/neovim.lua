-- Edits schema.pg as a user would, with Neovim's own commands. An error makes Neovim exit 1.
local function await(what, condition)
  assert(vim.wait(60000, condition, 10), "never came: " .. what .. "\n" .. vim.inspect(vim.diagnostic.get(0)))
end

local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

local function shown(part)
  local found
  await(part, function()
    found = vim.iter(vim.diagnostic.get(0)):find(function(d) return d.message:find(part, 1, true) end)
    return found ~= nil
  end)
  return found
end

local function fix(diagnostic, result)
  vim.api.nvim_win_set_cursor(0, { diagnostic.lnum + 1, diagnostic.col })
  vim.lsp.buf.code_action({ apply = true })
  await(result, function() return text():find(result, 1, true) and #vim.diagnostic.get(0) == 0 end)
end

vim.cmd.edit("schema.pg")
local typo = shown("did you mean String?")
local marked = vim.api.nvim_buf_get_text(0, typo.lnum, typo.col, typo.end_lnum, typo.end_col, {})[1]
assert(marked == "Strng", "the diagnostic is on " .. marked)
fix(typo, "title: String")

assert(vim.fn.search("title") > 0)
vim.lsp.buf.rename("heading")
await("the rename", function() return text():find('heading: String @rename_from("title")', 1, true) ~= nil end)

vim.cmd([[%s/, wontfix//]])
vim.cmd.write()
fix(shown("wontfix"), '@remap("wontfix"')
vim.cmd.write()
