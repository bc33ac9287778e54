import OpenAI from "openai";
import { LONGEST_TIMER_MS } from "../../common/longest-timer.ts";
import type { Endpoint } from "../endpoint.ts";
import { strictFetch } from "../transport/http.ts";
import { type Address, openAiHeaders } from "./openai-address.ts";
import type { Watch } from "./watched-call.ts";

export interface OpenAiCall {
  client: Client;
  endpoint: Endpoint;
  watch: Watch;
}

/** Takes nothing from process.env, where the SDK would find OpenAI's credentials and send them to any vendor. */
export class Client extends OpenAI {
  constructor(
    private readonly endpoint: Endpoint,
    address: Address,
  ) {
    const unset = { adminAPIKey: null, organization: endpoint.params.organization ?? null, project: null };
    // The SDK's own time-out is put out of the way of ours.
    super({ ...address, ...unset, apiKey: "unused", maxRetries: 0, timeout: LONGEST_TIMER_MS, fetch: strictFetch });
    this._options.defaultHeaders = undefined;
  }

  optionsFor({ signal, key }: Watch): OpenAI.RequestOptions {
    return { signal, headers: openAiHeaders(this.endpoint, key) };
  }
}
