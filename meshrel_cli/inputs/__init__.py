"""The one way in: from a command's arguments to a collection that is ready to score.

`loader.load` takes the steps in order: `reading` the `arguments` of some `requests` and the records
`given`, the `lookup` of the others, their `names`, and the `frequencies` of the background. The
`collection` comes with an `account` of every id.
"""
