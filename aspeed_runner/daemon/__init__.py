"""Sharing one machine's cores among many callers.

The `server` takes connections, and `requests` answers them. Each `queued_job` waits in the `queue`
for cores, and then runs in the `pool`. `detached` ones are kept in the `store`. `activity` notes
what becomes of them, for the log, the `status` and the `metrics`. `client` is the other end.
"""
