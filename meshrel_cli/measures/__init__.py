"""The measures of relatedness.

Imports point down this list: the catalogue (`names`, `registry`); the measures themselves
(`headings`, `text`, `custom`); the `scorers` that they share; and the remaining files, which say
what a measure owes (`contract`), what it may add (`abilities`) and how it is declared.
"""
