"""Files that hold something for each cell of the field: maps, masks, rewards and regions.

`sources` turns any file into `Entries` or `Colours`. For a map, `guesses` and `colour_guesses` say
what each of those probably stands for, and `legend` lets the user overrule that.
"""
