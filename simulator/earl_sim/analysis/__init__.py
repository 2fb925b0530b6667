"""What holds in every run of an image: its stack shapes, and the type and range of each value.

    tracing -> inlining -> shapes -> lifting -> solving

It reads the packed image alone, and trusts no stack comment. A fact may be wider than the truth,
never narrower.
"""
