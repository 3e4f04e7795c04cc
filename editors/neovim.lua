-- Starts `pcf lsp` for each .pcf file. For Neovim 0.7 or later.
local client
vim.api.nvim_create_autocmd({ "BufNewFile", "BufRead" }, {
  pattern = "*.pcf",
  callback = function(event)
    vim.bo[event.buf].filetype = "pcf"
    vim.bo[event.buf].commentstring = "-- %s"
    local server = { name = "pcf", cmd = { "pcf", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(server)
    else
      client = client or vim.lsp.start_client(server)
      vim.lsp.buf_attach_client(event.buf, client)
    end
    vim.keymap.set("n", "K", vim.lsp.buf.hover, { buffer = event.buf })
    vim.keymap.set("n", "gd", vim.lsp.buf.definition, { buffer = event.buf })
    vim.keymap.set("n", "gQ", vim.lsp.buf.format or vim.lsp.buf.formatting, { buffer = event.buf })
  end,
})
