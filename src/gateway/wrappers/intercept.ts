import type { CallOptions, ChatParams, ChatRequest, EmbedRequest, Reply } from "../model.ts";
import type { RelayRequest, Route } from "../route.ts";

/** What the router's wrappers tell each other about one call. */
export interface RouteOptions extends CallOptions {
  /** The deployments that have failed it so far. */
  failed?: Set<unknown>;
  /** Set while there is somewhere else to go, so that nothing is waited for. */
  hasFallback?: boolean;
}

export interface Call<R extends Reply> {
  request: ChatRequest | EmbedRequest | RelayRequest;
  options: RouteOptions;
  send(model: Route, options?: RouteOptions, params?: ChatParams): Promise<R>;
}

/** A model whose calls of every kind go through `handle`. */
export function intercept(id: string, handle: <R extends Reply>(call: Call<R>) => Promise<R>): Route {
  return {
    id,
    chat: (request, options = {}) =>
      handle({ request, options, send: (model, own = options, params) => model.chat({ ...request, ...params }, own) }),
    embed: (request, options = {}) =>
      handle({ request, options, send: (model, own = options) => model.embed(request, own) }),
    relay: (request, options = {}) =>
      handle({
        request,
        options,
        send: (model, own = options, params) => model.relay(params ? { ...request, params } : request, own),
      }),
  };
}

/** A caller that has been given part of a reply, and cannot be told to discard it, must not be given a second one. */
export function watchDeltas(given: RouteOptions): { options: RouteOptions; canRestart(): boolean } {
  const { onDelta, onRetry } = given;
  if (!onDelta || onRetry) return { options: given, canRestart: () => true };
  let hasStreamed = false;
  const options: RouteOptions = {
    ...given,
    onDelta(delta) {
      hasStreamed = true;
      onDelta(delta);
    },
  };
  return { options, canRestart: () => !hasStreamed };
}
