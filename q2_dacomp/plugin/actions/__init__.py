"""The actions. Each docstring is the action's title and help.

QIIME 2 reads the annotations as view types, so they are plain classes, even where the default is
None. The defaults are those of `stats`, and a test holds them to it. A table arrives as its
file, for `Arguments` to read.
"""
