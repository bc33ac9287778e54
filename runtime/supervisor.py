"""Runs one child for Jarvis, relays its output, and leaves no process behind.

Usage: supervisor.py session|once LIMITS PROGRAM [ARGUMENT...]

Jarvis writes JSON lines to stdin: {"send": text} for the child's control channel, {"finish": true} to close that
channel, or {"interrupt": true}.
It reads JSON lines from stdout: {"output": text}, {"reply": value, "alone": whether the child is the only
process left}, {"excess": why code was stopped} and, last, {"exit": code}.
When the child ends, what it started is asked to end too.
When stdin closes, for whatever reason, every descendant is killed.

This is a process of its own so that it acts even while the child is stuck in C code, and so that the child's
output is a real pipe: Node offers sockets, on which `echo > /dev/stderr` fails.
"""

from __future__ import annotations

import codecs
import contextlib
import json
import os
import select
import signal
import sys
import time

sys.path.append(os.path.dirname(__file__))
from limits import Excess, Limits, all_processes, descendants_of

REQUEST_FD, REPLY_FD = 198, 199
READ_SIZE = 1 << 16
PR_SET_CHILD_SUBREAPER = 36
SECONDS_TO_END_UNASKED, SECONDS_TO_END = 0.5, 1.5


class Supervisor:
    def __init__(self, command: list[str], has_channel: bool, limits: Limits) -> None:
        self.limits = limits
        self.is_busy = not has_channel
        self.interrupted_at = -SECONDS_TO_END
        self.output, output_end = os.pipe()
        requests_end, self.requests = os.pipe()
        self.replies, replies_end = os.pipe()
        actions: list[tuple[object, ...]] = [
            (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
            (os.POSIX_SPAWN_DUP2, output_end, 1),
            (os.POSIX_SPAWN_DUP2, output_end, 2),
        ]
        if has_channel:
            actions.append((os.POSIX_SPAWN_DUP2, requests_end, REQUEST_FD))
            actions.append((os.POSIX_SPAWN_DUP2, replies_end, REPLY_FD))
        defaults = (signal.SIGINT, signal.SIGPIPE)
        self.child = os.posix_spawnp(
            command[0], command, os.environ, file_actions=actions, setpgroup=0, setsigdef=defaults
        )
        # Our copies of the child's ends stay open, so no pipe ever reads as closed. SIGCHLD alone tells of its death.
        for fd in (self.output, self.requests, self.replies):
            os.set_blocking(fd, False)
        self.decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self.orders = self.unsent = self.reply = b""

    def serve(self, child_died: int) -> None:
        while not self.has_exited():
            writing = [self.requests] if self.unsent else []
            reading = [0, self.output, self.replies, child_died]
            readable, writable, _ = select.select(reading, writing, [], self.limits.seconds_to_next_look())
            if excess := self.limits.excess(self.is_busy):
                self.curb(excess)
            if 0 in readable and not self.take_orders():
                return
            if writable:
                self.unsent = self.unsent[os.write(self.requests, self.unsent) :]
            if self.output in readable:
                self.relay_output(reads=1)
            if self.replies in readable:
                self.relay_reply()
            if child_died in readable:
                os.read(child_died, READ_SIZE)
        self.wind_down()

    def curb(self, excess: Excess) -> None:
        """As gently as will do, so that the session may keep its variables."""
        tell(excess=excess._asdict())
        victims = [excess.culprit] if excess.culprit else [each.pid for each in descendants_of(os.getpid())]
        if excess.kind == "disk_limit" and time.monotonic() > self.interrupted_at + SECONDS_TO_END:
            self.interrupted_at = time.monotonic()
            signal_group(self.child, signal.SIGINT)
            victims = [pid for pid in victims if pid != self.child]
        elif not excess.culprit:
            signal_group(self.child, signal.SIGKILL)
        for pid in victims:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)

    def wind_down(self) -> None:
        """A program that the child was feeding will end by itself. Any other gets the chance to save its work."""
        if self.wait_for_descendants(SECONDS_TO_END_UNASKED):
            return
        signal_group(self.child, signal.SIGTERM)
        for pid in children_of(os.getpid()):
            with contextlib.suppress(OSError):
                if os.getpgid(pid) != self.child:
                    os.kill(pid, signal.SIGTERM)
        self.wait_for_descendants(SECONDS_TO_END)

    def wait_for_descendants(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            try:
                if os.waitpid(-1, os.WNOHANG)[0]:
                    continue
            except ChildProcessError:
                if not signal_group(self.child, 0):
                    return True
            self.relay_output(reads=1)
            time.sleep(0.01)
        return False

    def take_orders(self) -> bool:
        data = os.read(0, READ_SIZE)
        *lines, self.orders = (self.orders + data).split(b"\n")
        for order in map(json.loads, lines):
            if "send" in order:
                self.is_busy = True
                self.limits.hasten()
                self.unsent += order["send"].encode(errors="replace")
            elif "finish" in order:
                self.unsent = b""
                os.close(self.requests)
            else:
                signal_group(self.child, signal.SIGINT)
        return bool(data)

    def relay_output(self, reads: int) -> None:
        with contextlib.suppress(BlockingIOError):
            for _ in range(reads):
                tell(output=self.decoder.decode(os.read(self.output, READ_SIZE)))

    def drain_output(self) -> None:
        # Bounded by the largest pipe, since a background job may write for ever.
        self.relay_output(reads=16)
        tell(output=self.decoder.decode(b"", final=True))

    def relay_reply(self) -> None:
        *lines, self.reply = (self.reply + os.read(self.replies, READ_SIZE)).split(b"\n")
        for line in lines:
            self.is_busy = False
            self.drain_output()
            tell(reply=json.loads(line.decode(errors="replace"), strict=False), alone=is_alone(self.child))

    def has_exited(self) -> bool:
        while True:
            pid, status = os.waitpid(-1, os.WNOHANG)
            if pid == 0:
                return False
            if pid == self.child:
                self.drain_output()
                tell(exit=os.waitstatus_to_exitcode(status))
                return True

    def kill_descendants(self) -> None:
        signal_group(self.child, signal.SIGKILL)
        while children := children_of(os.getpid()):
            for pid in children:
                with contextlib.suppress(OSError):
                    os.kill(pid, signal.SIGKILL)
                    os.waitpid(pid, 0)


def tell(**message: object) -> None:
    sys.stdout.write(json.dumps(message) + "\n")
    sys.stdout.flush()


def signal_group(leader: int, number: int) -> bool:
    with contextlib.suppress(OSError):
        os.killpg(leader, number)
        return True
    return False


def is_alone(child: int) -> bool:
    """False where the system does not tell."""
    return children_of(os.getpid(), child) == [child]


def adopt_orphans() -> None:
    """On Linux, a daemon that left the child's process group still becomes our child."""
    with contextlib.suppress(ImportError, AttributeError, OSError):
        import ctypes

        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def children_of(*parents: int) -> list[int]:
    if sys.platform != "linux":
        return []
    return [process.pid for process in all_processes() if process.parent in parents]


def main() -> None:
    adopt_orphans()
    child_died, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    supervisor = Supervisor(sys.argv[3:], sys.argv[1] == "session", Limits(**json.loads(sys.argv[2])))
    try:
        supervisor.serve(child_died)
    finally:
        supervisor.kill_descendants()


if __name__ == "__main__":
    main()
