"""The one way in: from a command's arguments to a collection that is ready to score.

`loader.load` takes the steps in order: `arguments` → the records `given` → the ids of each of the
`requests` → `lookup` → `frequencies` → the collection, with an `account` of every id.
"""
