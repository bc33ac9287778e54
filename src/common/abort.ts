/** Waits for work that cannot itself be cancelled, or until the signal aborts. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = () => reject(signal.reason);
    if (signal.aborted) stop();
    signal.addEventListener("abort", stop, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", stop));
  });
}

/** A controller that also aborts with its parent. Unlike AbortSignal.any, it leaves nothing behind once released. */
export function childController(parent?: AbortSignal): AbortController & { release(): void } {
  const controller = new AbortController();
  const follow = () => controller.abort(parent?.reason);
  if (parent?.aborted) follow();
  parent?.addEventListener("abort", follow, { once: true });
  return Object.assign(controller, { release: () => parent?.removeEventListener("abort", follow) });
}
