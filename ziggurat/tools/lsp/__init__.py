"""The editor server.

`server` speaks the protocol and never runs a macro. It hands each request to a `worker` process
from its `pool`, so that a macro that loops or crashes costs only that process. In the worker, a
`session` loads the `document` in its `workspace`, and `completion` or one of the `features` answers
in the protocol's JSON.
"""
