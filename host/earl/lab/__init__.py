"""`earl lab`: a page in the browser with the editor, the circuit and the debugger."""
