"""Translates the parts of an image that run often into Python source, which does as the steps do.

A translated function starts at one address and runs to the end of that verb, with small verbs
inlined. It keeps the top of the stack and the slots in Python's variables. It covers only the paths
and the types that the stepper has seen, and it never faults or pauses by itself: any exception is
an *exit*, which puts its variables back on the machine's stacks, for the stepper to go on.

    program       the traced instructions, and what the stepper has seen of them
    functions     writes one function: its branches, loops and calls
    flow, state   where paths meet, in the source and in the variables
    emitter       writes one instruction, by way of arithmetic, stacks, storage and outside
    exits         the way back
    translation   when to translate
    running       the way in

The variables of translated code:

    t    the time: whole cycles from `stop`, which is ahead, plus `STEP` for each instruction
    r    the room for the data stack, in bytes, as the function began
    d    how many more of Python's frames may be opened
    g    which of several waiting paths is being taken
    S C B   the rest of the data stack, the cells and the bytes
"""
