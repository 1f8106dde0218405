"""The recipe of docs/editors.md, in Neovim."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "editors.md"
SCRIPT = """
local function wait_for(count)
  assert(vim.wait(120000, function() return #vim.diagnostic.get(0) == count end, 20))
end
local succeeded, cause = pcall(function()
  vim.cmd("edit a.cpp")
  vim.bo.filetype = "cpp"
  vim.api.nvim_buf_set_lines(0, 3, 3, false, { "  /* é😀 */ p.release();" })
  wait_for(1)
  local found = vim.diagnostic.get(0)[1]
  print(found.code or found.user_data.lsp.code, vim.fn.getline(found.lnum + 1):sub(found.col + 1))
  local at = { line = found.lnum, character = 0 }
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, range = { start = at, ["end"] = at } }
  params.context = { diagnostics = {} }
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/codeAction", params, 120000))
  vim.lsp.util.apply_workspace_edit(answer.result[1].edit, "utf-16")
  wait_for(0)
  vim.cmd("silent write")
end)
if not succeeded then print(cause) end
vim.cmd("quitall!")
"""


@pytest.mark.needs("nvim")
def test_a_bug_that_is_typed_in_is_marked_and_repaired(write, cache_home):
    recipe = re.search(r"```lua\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1]
    source = "#include <memory>\nvoid f() {\n  auto p = std::make_unique<int>(1);\n}\n"
    folder = write({"a.cpp": source, "script.lua": recipe + SCRIPT})
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    homes = dict.fromkeys(("XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"), str(cache_home))
    command = ["nvim", "--headless", "--clean", "-n", "-c", "luafile script.lua"]
    environment = {**os.environ, "PATH": path, **homes}
    ran = subprocess.run(
        command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=600
    )
    assert ran.stderr.decode().startswith("release-leak ")
    assert ran.stderr.decode().strip().endswith("release();")
    assert (folder / "a.cpp").read_text("utf-8") == source.replace("}", "  /* é😀 */ p.reset();\n}")
