"""`earl lsp`: the Language Server Protocol over what `earl.editing` knows."""
