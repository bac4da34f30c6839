"""Steps from each format of stored data to the next. No other package knows an old format.

A step edits parsed JSON in place. A field that was only added needs none, since it has a default.
"""
