/**
 * A seccomp filter that refuses Unix sockets. Mounts cannot do this: a read-only mount still lets a program
 * connect, and abstract sockets have no path at all. Connected pairs stay allowed, as asyncio needs them.
 */

const SYSCALLS: Partial<Record<string, { architecture: number; socket: number; socketpair: number }>> = {
  x64: { architecture: 0xc000003e, socket: 41, socketpair: 53 },
  arm64: { architecture: 0xc00000b7, socket: 198, socketpair: 199 },
};
const IO_URING_SETUP = 425;
const FIRST_X32_SYSCALL = 0x40000000;
const [AF_UNIX, SOCK_STREAM, SOCK_SEQPACKET, SOCKET_TYPE_BITS] = [1, 1, 5, 0xf];

const [LOAD, AND, IF_EQUAL, IF_AT_LEAST, RETURN] = [0x20, 0x54, 0x15, 0x35, 0x06];
const FIELD = { syscall: 0, architecture: 4, firstArgument: 16, secondArgument: 24 };
const [ALLOW, REFUSE_WITH_EACCES] = [0x7fff0000, 0x0005000d];

type Jump = "next" | "allow" | "refuse" | "pair";
type Instruction = [code: number, value: number, whenTrue?: Jump, whenFalse?: Jump];

/**
 * Undefined on a processor whose system calls are not listed here. Where a guard sees to each connection, only the
 * sockets that can send without one are refused.
 */
export function unixSocketFilter(isGuarded = false): Uint8Array | undefined {
  const calls = SYSCALLS[process.arch];
  if (!calls) return undefined;
  const sockets: Instruction[] = [
    [LOAD, FIELD.architecture],
    [IF_EQUAL, calls.architecture, "next", "refuse"],
    [LOAD, FIELD.syscall],
    [IF_AT_LEAST, FIRST_X32_SYSCALL, "refuse"],
    [IF_EQUAL, IO_URING_SETUP, "refuse"], // It can open sockets without the system call.
    [IF_EQUAL, calls.socketpair, "pair"],
    [IF_EQUAL, calls.socket, "next", "allow"],
    [LOAD, FIELD.firstArgument],
    [IF_EQUAL, AF_UNIX, isGuarded ? "pair" : "refuse", "allow"],
  ];
  // One end of a datagram pair can still send to any path.
  const pairs: Instruction[] = [
    [LOAD, FIELD.secondArgument],
    [AND, SOCKET_TYPE_BITS],
    [IF_EQUAL, SOCK_STREAM, "allow"],
    [IF_EQUAL, SOCK_SEQPACKET, "allow", "refuse"],
  ];
  const program: Instruction[] = [...sockets, ...pairs, [RETURN, ALLOW], [RETURN, REFUSE_WITH_EACCES]];
  const labels = { pair: sockets.length, allow: program.length - 2, refuse: program.length - 1 };

  const bytes = Buffer.alloc(program.length * 8);
  program.forEach(([code, value, whenTrue = "next", whenFalse = "next"], index) => {
    const distance = (jump: Jump) => (jump === "next" ? 0 : labels[jump] - index - 1);
    bytes.writeUInt16LE(code, index * 8);
    bytes.writeUInt8(distance(whenTrue), index * 8 + 2);
    bytes.writeUInt8(distance(whenFalse), index * 8 + 3);
    bytes.writeUInt32LE(value, index * 8 + 4);
  });
  return bytes;
}
