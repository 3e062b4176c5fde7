"""Channels under asyncio, whose streams cannot carry file descriptors."""

import asyncio
from collections.abc import Sequence
from typing import Any

from aspeed_runner.channel import Channel


async def _ready(channel: Channel, writing: bool) -> None:
    loop = asyncio.get_running_loop()
    add, remove = (
        (loop.add_writer, loop.remove_writer) if writing else (loop.add_reader, loop.remove_reader)
    )
    fd, ready = channel.socket.fileno(), asyncio.Event()
    add(fd, ready.set)
    try:
        await ready.wait()
    finally:
        remove(fd)


async def receive(channel: Channel) -> dict[str, Any] | None:
    while True:
        try:
            return channel.receive()
        except BlockingIOError:
            await _ready(channel, writing=False)


async def send(channel: Channel, message: dict[str, Any], fds: Sequence[int] = ()) -> None:
    """Waits for a slow reader for as long as it takes: only its own connection is held up."""
    rest = None
    while rest != b"":
        try:
            rest = channel.send(message, fds) if rest is None else rest[channel.socket.send(rest) :]
        except BlockingIOError:
            await _ready(channel, writing=True)
