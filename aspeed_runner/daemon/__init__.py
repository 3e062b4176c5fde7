"""Sharing one machine's cores among many callers: socket, queue, job store, client."""
