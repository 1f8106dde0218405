"""The language server. Its findings for a file are those of `sptrlint check FILE`, with the editor's text."""

from sptrlint.server.protocol import serve

__all__ = ["serve"]
