-- Checks the language server with Neovim as its client. From the repository's root:
--   PARSEDB=target/debug/parsedb nvim --headless --clean -n -c 'luafile lsp/tests/neovim.lua'
-- It exits with 0 if all is well.

local TIMEOUT = 30000

local function same(what, found, wanted)
  if not vim.deep_equal(found, wanted) then
    error(("%s: wanted %s, found %s"):format(what, vim.inspect(wanted), vim.inspect(found)), 2)
  end
end

local function await(what, condition)
  assert(vim.wait(TIMEOUT, condition, 10), "timed out waiting for " .. what)
end

local function check()
  local binary = assert(os.getenv("PARSEDB"), "set PARSEDB to the binary's path")
  vim.cmd("edit " .. vim.fn.fnameescape(vim.fn.tempname() .. ".json"))
  local buffer = vim.api.nvim_get_current_buf()
  local lines = { "{", '  "😀": [1, true],', '  "b": {', '    "c": null', "  }", "}" }
  vim.api.nvim_buf_set_lines(buffer, 0, -1, true, lines)

  local exit_code
  local config = {
    name = "parsedb",
    cmd = { vim.fn.fnamemodify(binary, ":p"), "lsp", "--no-store" },
    on_exit = function(code)
      exit_code = code
    end,
  }
  -- `vim.lsp.start` came with Neovim 0.8.
  local id = assert((vim.lsp.start or vim.lsp.start_client)(config), "the server did not start")
  vim.lsp.buf_attach_client(buffer, id)
  local client = vim.lsp.get_client_by_id(id)
  await("initialization", function()
    return client.initialized
  end)

  local function ask(method, params)
    params.textDocument = { uri = vim.uri_from_bufnr(buffer) }
    local response = assert(vim.lsp.buf_request_sync(buffer, "textDocument/" .. method, params, TIMEOUT))[id]
    return assert(response.result, vim.inspect(response))
  end
  local function await_errors(count)
    await(count .. " diagnostics", function()
      return #vim.diagnostic.get(buffer) == count
    end)
  end

  local symbols = ask("documentSymbol", {})
  same("symbols", { symbols[1].name, symbols[2].name, symbols[2].children[1].name }, { "😀", "b", "c" })
  same("folds", ask("foldingRange", {}), { { startLine = 0, endLine = 5 }, { startLine = 2, endLine = 4 } })
  same("numbers for six tokens", #ask("semanticTokens/full", {}).data, 30)
  local selection = ask("selectionRange", { positions = { { line = 3, character = 10 } } })[1]
  same("selection", { selection.range.start.character, selection.parent.range.start.character }, { 9, 4 })

  -- Delete the comma that follows an astral character on its line, and let the server put it back.
  vim.api.nvim_buf_set_text(buffer, 1, 12, 1, 13, { "" })
  await_errors(1)
  local diagnostic = vim.diagnostic.get(buffer)[1]
  same("the error's place in bytes", { diagnostic.lnum, diagnostic.col }, { 1, 13 })
  local start = { line = 1, character = 0 }
  local actions = ask("codeAction", { range = { start = start, ["end"] = start }, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, client.offset_encoding)
  await_errors(0)
  same("the mended text", vim.api.nvim_buf_get_lines(buffer, 0, -1, true), lines)

  vim.api.nvim_buf_set_text(buffer, 3, 9, 3, 13, { "fa" })
  same("completion", ask("completion", { position = { line = 3, character = 11 } }).items[1].label, "false")

  if vim.fn.has("nvim-0.11") == 1 then
    client:stop()
  else
    client.stop()
  end
  await("the server's exit", function()
    return exit_code ~= nil
  end)
  same("exit code", exit_code, 0)
end

local ok, message = xpcall(check, debug.traceback)
io.stdout:write(ok and "ok" or message, "\n")
vim.cmd(ok and "qall!" or "cquit 1")
