"""Holds code's first use of the network until Jarvis says whether it may go on.

The sandbox has a network of its own, which leads nowhere. Its TCP sockets are made here, in the host's, and can be
connected only by this process. It gets other sockets of the host once it has leave. So leave costs it no restart.
"""

from __future__ import annotations

import _socket
import binascii
import contextlib
import errno
import json
import os
from collections.abc import Iterator

import kernel

INTERNET = (_socket.AF_INET, _socket.AF_INET6)
FAST_OPEN, TYPE_BITS, DNS = 0x20000000, 0xF, 53
#: Looking up even "localhost" connects a datagram socket to one of these, only to learn a route.
PORTS_OF_NOTHING = (0, 65535)


class Gate:
    RULES = (
        # This flag connects a socket with no connect().
        *(
            kernel.Rule(*place, FAST_OPEN, errno.EOPNOTSUPP)
            for place in [("sendto", 3), ("sendmsg", 2), ("sendmmsg", 3)]
        ),
        kernel.NAMED_SENDTO,
        kernel.Rule("socket"),
        kernel.Rule("listen"),
    )

    def __init__(self, listener: int, servers: str) -> None:
        """`servers` is a folder in which the guards of one run note the sockets that its code listens on."""
        self.listener, self.servers = listener, servers
        login, _, port = os.environ["PIP_PROXY"].removeprefix("http://").partition("@127.0.0.1:")
        self.login, self.port = binascii.b2a_base64(login.encode(), newline=False), int(port)
        self.has_leave = False
        self.lent: set[int] = set()
        # By this folder Jarvis knows that there is a gate.
        with contextlib.suppress(OSError):
            os.mkdir(servers)

    def handle(self, call: kernel.Call) -> None:
        with contextlib.suppress(FileNotFoundError):
            try:
                {"socket": self.on_socket, "listen": self.on_listen, "sendto": self.on_sendto}[call.name](call)
            except OSError as error:
                kernel.answer(self.listener, call, error.errno or errno.EACCES)

    def on_socket(self, call: kernel.Call) -> None:
        family, kind, protocol = (number & 0xFFFFFFFF for number in call.arguments[:3])
        is_tcp = kind & TYPE_BITS == _socket.SOCK_STREAM and protocol in (0, _socket.IPPROTO_TCP)
        if family not in INTERNET or not (is_tcp or (self.has_leave and kind & TYPE_BITS == _socket.SOCK_DGRAM)):
            return kernel.let_through(self.listener, call)
        with contextlib.closing(_socket.socket(family, kind, protocol)) as made:
            number = self.lend(call, made, bool(kind & _socket.SOCK_CLOEXEC))
        kernel.answer(self.listener, call, 0, number)

    def on_listen(self, call: kernel.Call) -> None:
        with socket_of(call) as own:
            if own.family not in INTERNET:
                return kernel.let_through(self.listener, call)
            if not self.has_leave and not own.getsockopt(_socket.SOL_SOCKET, _socket.SO_BINDTODEVICE, 16).strip(b"\0"):
                own.setsockopt(_socket.SOL_SOCKET, _socket.SO_BINDTODEVICE, b"lo")
            if not self.has_leave and own.getsockopt(_socket.SOL_SOCKET, _socket.SO_BINDTODEVICE, 16) != b"lo\0":
                raise OSError(errno.EACCES, "another device")
            own.listen(min(call.arguments[1] & 0xFFFFFFFF, 65535))
            os.makedirs(os.path.join(self.servers, str(os.fstat(own.fileno()).st_ino)), exist_ok=True)
        kernel.answer(self.listener, call, 0)

    def on_sendto(self, call: kernel.Call) -> None:
        with socket_of(call) as own:
            if own.family in INTERNET and own.type == _socket.SOCK_DGRAM:
                address = kernel.read_memory(call.thread, call.arguments[4], min(call.arguments[5] & 0xFFFFFFFF, 28))
                if other := self.admit(call, own.fileno(), address):
                    os.close(other)
        kernel.let_through(self.listener, call)

    def admit(self, call: kernel.Call, descriptor: int, address: bytes) -> int | None:
        """Raises unless the socket may reach the address. Gives the socket that has taken its place, if one has."""
        target = kernel.internet_address(address)
        if not target:
            return None
        (host, port), inode = target, os.fstat(descriptor).st_ino
        is_local = host.removeprefix("::ffff:").startswith(("127.", "0.0.0.0")) or host in ("::1", "::")
        with contextlib.closing(_socket.socket(fileno=os.dup(descriptor))) as own:
            if own.type == _socket.SOCK_STREAM:
                if not self.has_leave and not (is_local and self.is_own(host, port)):
                    self.ask(call, host, port)
                return None
            if inode in self.lent or own.type != _socket.SOCK_DGRAM or port in PORTS_OF_NOTHING:
                return None
            if is_local and port != DNS:
                return None
            self.ask(call, host, port)
            made = _socket.socket(own.family, own.type, own.proto)
        os.set_blocking(made.fileno(), os.get_blocking(descriptor))
        self.lend(call, made, True, call.arguments[0] & 0xFFFFFFFF)
        return made.detach()

    def is_own(self, host: str, port: int) -> bool:
        if (host, port) == ("127.0.0.1", self.port):
            return True
        servers = listeners_on(port)
        # Code that waits for its own server to start needs no leave.
        if not servers:
            raise OSError(errno.ECONNREFUSED, "no server")
        return all(os.path.exists(os.path.join(self.servers, inode)) for inode in servers)

    def ask(self, call: kernel.Call, host: str, port: int) -> None:
        if self.has_leave:
            return
        with open(f"/proc/{call.thread}/comm", errors="replace") as name:
            want = json.dumps({"program": name.read().strip(), "host": host, "port": port})
        request = f"POST /leave HTTP/1.0\r\nWant: {want}\r\nProxy-Authorization: Basic {self.login.decode()}\r\n\r\n"
        with contextlib.closing(_socket.socket()) as jarvis:
            jarvis.connect(("127.0.0.1", self.port))
            jarvis.sendall(request.encode())
            if jarvis.recv(12, _socket.MSG_WAITALL)[9:] != b"200":
                raise OSError(errno.ENETUNREACH, "no leave")
        self.has_leave = True

    def lend(self, call: kernel.Call, made: _socket.socket, closes_at_exec: bool, place: int | None = None) -> int:
        if made.type == _socket.SOCK_DGRAM:
            self.lent.add(os.fstat(made.fileno()).st_ino)
        return kernel.add_descriptor(self.listener, call, made.fileno(), closes_at_exec, place)


@contextlib.contextmanager
def socket_of(call: kernel.Call) -> Iterator[_socket.socket]:
    descriptor = kernel.descriptor_of(call.thread, call.arguments[0] & 0xFFFFFFFF)
    try:
        own = _socket.socket(fileno=descriptor)
    except OSError:
        os.close(descriptor)
        raise
    with contextlib.closing(own):
        yield own


def listeners_on(port: int) -> list[str]:
    """The inodes of the host's TCP sockets that listen there."""
    rows: list[list[str]] = []
    for table in ("tcp", "tcp6"):
        with contextlib.suppress(FileNotFoundError), open(f"/proc/net/{table}") as lines:
            rows += map(str.split, lines)
    return [row[9] for row in rows if row[3] == "0A" and row[1].endswith(f":{port:04X}")]
