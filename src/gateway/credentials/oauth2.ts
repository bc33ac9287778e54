import * as z from "zod";
import { GatewayError } from "../errors.ts";
import type { TokenSource } from "../token.ts";
import { classify } from "../transport/classify.ts";
import { HttpFailure, strictFetch } from "../transport/http.ts";

type Fields = Record<string, string | undefined>;

const Answer = z.object({
  access_token: z.string().nullish(),
  expires_in: z.union([z.number(), z.string()]).nullish(),
});

const TIMEOUT_MS = 30_000;
const USUAL_LIFE_SECONDS = 3600;

/** Asks an OAuth2 token endpoint for a token. */
export async function requestToken(url: string, fields: Fields): ReturnType<TokenSource> {
  const issuer = `the token endpoint ${url}`;
  try {
    const answer = await post(url, fields).catch((error) => {
      // Some issuers take the client's secret only in a header.
      const { client_id = "", client_secret, ...others } = fields;
      if (!(error instanceof HttpFailure && error.body.includes("invalid_client") && client_secret)) throw error;
      const basic = btoa(`${encodeURIComponent(client_id)}:${encodeURIComponent(client_secret)}`);
      return post(url, others, { authorization: `Basic ${basic}` });
    });
    if (!answer.access_token) throw new GatewayError("authentication", issuer, "its answer holds no access_token");
    return {
      token: answer.access_token,
      expiresAt: Date.now() + Number(answer.expires_in ?? USUAL_LIFE_SECONDS) * 1000,
    };
  } catch (cause) {
    const error = classify(issuer, cause, fields.client_secret);
    if (error.transient) throw error;
    const problem = error.message.slice(issuer.length + 2, -error.remedy.length);
    throw new GatewayError("authentication", issuer, problem, {
      cause,
      remedy: "Check the client's id, secret and scope.",
    });
  }
}

async function post(url: string, fields: Fields, headers: Record<string, string> = {}) {
  const given = Object.entries(fields).filter((field): field is [string, string] => field[1] !== undefined);
  const response = await strictFetch(url, {
    method: "POST",
    headers: { "content-type": "application/x-www-form-urlencoded", accept: "application/json", ...headers },
    body: new URLSearchParams(given).toString(),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  return Answer.parse(await response.json());
}
