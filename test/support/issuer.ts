import { OAuth2Server } from "oauth2-mock-server";
import { onTestFinished } from "vitest";

/** An OAuth server on loopback. `grants` are the token requests that it has answered. */
export async function tokenIssuer(endpoints = undefined) {
  const server = new OAuth2Server(undefined, undefined, { endpoints });
  await server.issuer.keys.generate("ES256");
  await server.start(0, "127.0.0.1");
  onTestFinished(() => server.stop());
  server.issuer.url = `http://127.0.0.1:${server.address().port}`;
  const grants = [];
  server.service.on("beforeResponse", (_, request) => grants.push(request.body));
  return {
    url: server.issuer.url,
    grants,
    service: server.service,
    token: (claims) => server.issuer.buildToken({ scopesOrTransform: (_, payload) => Object.assign(payload, claims) }),
  };
}
