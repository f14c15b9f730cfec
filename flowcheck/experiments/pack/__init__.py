"""`pack`: a folder with which a referee can repeat a study.

Start with `pack`. `study` reads what was run, `sources` finds the user's files, `reruns` makes the commands,
`scrubbing` copies a store without the author's paths, and `wording` writes the README and the script.
"""
