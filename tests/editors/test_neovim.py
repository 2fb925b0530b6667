"""Debian's Neovim, set up with the very lines of the docs."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "editors.md"
SESSION = """
local seen = {}
local function wait_for(is_done) assert(vim.wait(60000, is_done, 10), "no answer") end
local function findings() return vim.diagnostic.get(0) end

vim.cmd "edit main.earl"
wait_for(function() return #findings() > 0 end)
seen.finding = { findings()[1].lnum, findings()[1].col, findings()[1].message }
vim.cmd "%s/dealy/delay/"
wait_for(function() return #findings() == 0 end)

vim.fn.search("blink")
vim.lsp.buf.hover()
wait_for(function() return #vim.api.nvim_list_wins() > 1 end)
seen.hover = vim.api.nvim_buf_get_lines(vim.fn.winbufnr(vim.api.nvim_list_wins()[2]), 0, -1, true)

vim.lsp.buf.rename("wink")
wait_for(function() return vim.fn.search("wink") > 0 end)
-- Neovim holds another buffer's changes back for a while, unless it is asked about that buffer.
local lamp = { textDocument = { uri = vim.uri_from_fname(vim.fn.fnamemodify("lamp.earl", ":p")) } }
local method = "textDocument/documentSymbol"
local outline = vim.lsp.buf_request_sync(vim.fn.bufnr("lamp.earl"), method, lamp, 60000)
seen.outline = outline[1].result[1].name
vim.lsp.buf.definition()
wait_for(function() return vim.fn.expand("%:t") == "lamp.earl" end)
seen.cursor = vim.api.nvim_win_get_cursor(0)
vim.cmd "wall"

vim.cmd "edit song.auld"
wait_for(function() return #findings() > 0 end)
seen.guest = findings()[1].message
vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
"""


def test_a_session(tmp_path):
    (init,) = re.findall(r"```lua\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    main = '"lamp" library\r\n"setup" means "é😀" % blink 5 dealy .\r\n'
    files = {
        "init.lua": init,
        "session.lua": SESSION,
        "main.earl": main,
        "lamp.earl": '( é ) "blink" means ( -- ) ( Flash once. ) .\n',
        "song.auld": "Nay\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(text.encode())
    homes = {f"XDG_{each}_HOME": str(tmp_path / ".home") for each in ("CACHE", "DATA", "STATE")}
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [
            "nvim",
            "--headless",
            "-n",
            "-i",
            "NONE",
            "-u",
            "init.lua",
            "+luafile session.lua",
            "+qa!",
        ],
        cwd=tmp_path,
        env={**os.environ, **homes, "PATH": search},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert (tmp_path / "seen.json").exists(), done.stderr
    seen = json.loads((tmp_path / "seen.json").read_text(encoding="utf-8"))
    column = len('"setup" means "é😀" % blink 5 '.encode())
    assert seen["finding"] == [1, column, "unknown verb `dealy`\nhint: did you mean `delay`?"]
    assert {"blink ( -- )", "Flash once."} <= set(seen["hover"])
    assert seen["cursor"] == [1, len('( é ) "'.encode())]
    assert seen["outline"] == "wink"
    assert seen["guest"].startswith("syntax error")
    mended = main.replace("blink", "wink").replace("dealy", "delay")
    assert (tmp_path / "main.earl").read_bytes() == mended.encode()
    assert (tmp_path / "lamp.earl").read_text(encoding="utf-8").startswith('( é ) "wink" means')
