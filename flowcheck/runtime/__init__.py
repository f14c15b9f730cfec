"""What all other packages stand on.

`errors` and `budget` are used everywhere. `child` runs work in another process, `jit` compiles, and `files` writes.
`user_files` and `shipping` handle a user's functions.
"""
